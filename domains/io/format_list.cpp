#include <selvage/detail/formats.hpp>

// Declares a function of selvage::detail, which its own file defines, and adds its result to the list.
#define SELVAGE_LIST(function)                  \
  extern decltype(list)::value_type function(); \
  list.push_back(function())

namespace selvage::detail {

// Messages follow this order. Where formats share an extension and the content does not decide, the earlier one wins.
static std::vector<Format> make_formats() {
  std::vector<Format> list;
  SELVAGE_LIST(obj_format);
  SELVAGE_LIST(off_format);
  SELVAGE_LIST(ply_format);
  SELVAGE_LIST(stl_format);
  SELVAGE_LIST(gltf_format);
  SELVAGE_LIST(three_mf_format);
  SELVAGE_LIST(gifti_surface_format);
  SELVAGE_LIST(freesurfer_surface_format);
  SELVAGE_LIST(vtp_format);
  SELVAGE_LIST(vtu_surface_format);
  SELVAGE_LIST(legacy_vtk_surface_format);

  SELVAGE_LIST(ply_cloud_format);
  SELVAGE_LIST(obj_cloud_format);
  SELVAGE_LIST(off_cloud_format);
  SELVAGE_LIST(xyz_format);
  SELVAGE_LIST(pts_format);
  SELVAGE_LIST(point_table_format);
  SELVAGE_LIST(pcd_format);
  SELVAGE_LIST(las_format);
  SELVAGE_LIST(laz_format);
  SELVAGE_LIST(e57_format);
  SELVAGE_LIST(gltf_cloud_format);
  SELVAGE_LIST(vtp_cloud_format);
  SELVAGE_LIST(vtu_cloud_format);
  SELVAGE_LIST(legacy_vtk_cloud_format);

  SELVAGE_LIST(png_format);
  SELVAGE_LIST(jpeg_format);
  SELVAGE_LIST(tiff_format);
  SELVAGE_LIST(pnm_format);
  SELVAGE_LIST(exr_format);
  SELVAGE_LIST(dicom_format);
  SELVAGE_LIST(nrrd_format);
  SELVAGE_LIST(metaimage_format);
  SELVAGE_LIST(mgh_format);
  SELVAGE_LIST(nifti_format);
  SELVAGE_LIST(npy_image_format);
  SELVAGE_LIST(csv_image_format);

  SELVAGE_LIST(vtu_format);
  SELVAGE_LIST(legacy_vtk_format);
  SELVAGE_LIST(gmsh_format);
  SELVAGE_LIST(vtk_index_format);

  SELVAGE_LIST(text_table_format);
  SELVAGE_LIST(npy_table_format);
  SELVAGE_LIST(gifti_values_format);
  SELVAGE_LIST(freesurfer_values_format);
  SELVAGE_LIST(mgh_values_format);

  SELVAGE_LIST(edge_list_format);
  SELVAGE_LIST(graphml_format);
  SELVAGE_LIST(matrix_market_format);
  SELVAGE_LIST(sparse_npz_format);

  SELVAGE_LIST(simplices_format);
  return list;
}

// A domain needs no line here: without one, read_as and write_as call its formats directly.
static std::vector<DomainFiles> make_domain_files() {
  std::vector<DomainFiles> list;
  SELVAGE_LIST(mesh_files);
  SELVAGE_LIST(cloud_files);
  SELVAGE_LIST(grid_files);
  SELVAGE_LIST(tetrahedra_files);
  SELVAGE_LIST(table_files);
  SELVAGE_LIST(graph_files);
  return list;
}

std::span<const Format> formats() {
  static const std::vector<Format> list = make_formats();
  return list;
}

std::span<const DomainFiles> domain_files() {
  static const std::vector<DomainFiles> list = make_domain_files();
  return list;
}

}  // namespace selvage::detail
