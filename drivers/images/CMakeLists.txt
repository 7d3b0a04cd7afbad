target_sources(selvage_selvage PRIVATE depth_surface.cpp grid_study.cpp grid_task.cpp lab.cpp least_risk.cpp)
