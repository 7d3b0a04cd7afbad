// Runs PCL's moving least squares, or its statistical outlier removal, on a binary PLY of float x, y and z.
//
//   pcl_filters mls IN OUT RADIUS THREADS     writes rows of x y z nx ny nz as floats, and prints the seconds
//   pcl_filters sor IN OUT NEIGHBOURS RATIO   writes a float for each point: one if it is removed

#include <pcl/filters/statistical_outlier_removal.h>
#include <pcl/io/ply_io.h>
#include <pcl/point_types.h>
#include <pcl/surface/mls.h>

#include <chrono>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

namespace {

using Points = pcl::PointCloud<pcl::PointXYZ>;

/// A point with too few neighbours stays where it is.
std::vector<float> smoothed(const Points::Ptr& points, double radius, int threads) {
  pcl::MovingLeastSquares<pcl::PointXYZ, pcl::PointNormal> filter;
  filter.setInputCloud(points);
  filter.setComputeNormals(true);
  filter.setPolynomialOrder(2);
  filter.setSearchRadius(radius);
  filter.setNumberOfThreads(threads);
  pcl::PointCloud<pcl::PointNormal> result;
  const auto start = std::chrono::steady_clock::now();
  filter.process(result);
  std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() << '\n';

  std::vector<float> rows;
  for (const pcl::PointXYZ& p : *points) rows.insert(rows.end(), {p.x, p.y, p.z, 0, 0, 0});
  for (std::size_t k = 0; k < result.size(); ++k) {
    float* row = &rows[6 * std::size_t(filter.getCorrespondingIndices()->indices[k])];
    Eigen::Vector3f::Map(row) = result[k].getVector3fMap();
    Eigen::Vector3f::Map(row + 3) = result[k].getNormalVector3fMap();
  }
  return rows;
}

std::vector<float> removed(const Points::Ptr& points, int neighbours, double ratio) {
  pcl::StatisticalOutlierRemoval<pcl::PointXYZ> filter;
  filter.setInputCloud(points);
  filter.setMeanK(neighbours);
  filter.setStddevMulThresh(ratio);
  pcl::Indices kept;
  filter.filter(kept);
  std::vector<float> flags(points->size(), 1);
  for (const auto row : kept) flags[row] = 0;
  return flags;
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv, argv + argc);
  const Points::Ptr points(new Points);
  if (words.size() != 6 || pcl::io::loadPLYFile(words[2], *points) != 0) return 2;
  const std::vector<float> numbers = words[1] == "mls" ? smoothed(points, std::stod(words[4]), std::stoi(words[5]))
                                                       : removed(points, std::stoi(words[4]), std::stod(words[5]));
  std::ofstream(words[3], std::ios::binary)
      .write(reinterpret_cast<const char*>(numbers.data()), std::streamsize(numbers.size() * sizeof(float)));
}
