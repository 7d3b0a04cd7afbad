// The peer for volumes: ITK's bilateral filter on one thread. The benchmark compiles it, and nothing else links ITK.
// usage: itk_bilateral IN OUT SIDE SIGMA_SPACE SIGMA_RANGE, for a cube of raw floats. Prints the seconds.

#include <itkBilateralImageFilter.h>
#include <itkImage.h>

#include <chrono>
#include <fstream>
#include <iostream>
#include <string>

int main(int argc, char** argv) {
  if (argc != 6) return 2;
  using Volume = itk::Image<float, 3>;
  const auto side = static_cast<itk::SizeValueType>(std::stoul(argv[3]));
  const auto bytes = static_cast<std::streamsize>(side * side * side * sizeof(float));
  const auto volume = Volume::New();
  volume->SetRegions(Volume::SizeType{{side, side, side}});
  volume->Allocate();
  if (!std::ifstream(argv[1], std::ios::binary).read(reinterpret_cast<char*>(volume->GetBufferPointer()), bytes))
    return 1;

  itk::MultiThreaderBase::SetGlobalDefaultNumberOfThreads(1);
  const auto filter = itk::BilateralImageFilter<Volume, Volume>::New();
  filter->SetInput(volume);
  filter->SetDomainSigma(std::stod(argv[4]));
  filter->SetRangeSigma(std::stod(argv[5]));
  const auto start = std::chrono::steady_clock::now();
  filter->Update();
  std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() << '\n';
  const auto* result = reinterpret_cast<const char*>(filter->GetOutput()->GetBufferPointer());
  return std::ofstream(argv[2], std::ios::binary).write(result, bytes) ? 0 : 1;
}
