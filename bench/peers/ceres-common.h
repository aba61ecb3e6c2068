// What the Ceres peers share: places on WGS84, and their files, which hold doubles.
#pragma once
#include <Eigen/Dense>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <vector>

using Eigen::Vector3d;

constexpr double kA = 6378137, kF = 1 / 298.257223563, kE2 = kF * (2 - kF), kRad = M_PI / 180;

struct Frame {
  Vector3d at, east, north;
  double curvature;
};

Frame FrameAt(double lat, double lon) {
  const double sin_lat = std::sin(lat * kRad), cos_lat = std::cos(lat * kRad);
  const double sin_lon = std::sin(lon * kRad), cos_lon = std::cos(lon * kRad);
  const double w2 = 1 - kE2 * sin_lat * sin_lat, n = kA / std::sqrt(w2);
  return {{n * cos_lat * cos_lon, n * cos_lat * sin_lon, n * (1 - kE2) * sin_lat},
          {-sin_lon, cos_lon, 0},
          {-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat},
          w2 / (kA * std::sqrt(1 - kE2))};
}

// Writes the latitude and longitude of the point that lies a step from a frame.
void WritePlace(const Frame& from, double east, double north, double* out) {
  const Vector3d p = from.at + east * from.east + north * from.north;
  out[0] = std::atan2(p[2], (1 - kE2) * std::sqrt(p[0] * p[0] + p[1] * p[1])) / kRad;
  out[1] = std::atan2(p[1], p[0]) / kRad;
}

// Reads the sensors and strokes, locates all strokes several times, writes their places, and prints the processor
// seconds of one warm pass. `locate` takes the sensors, a stroke and its output, and returns the next stroke.
template <typename Locate>
void RunPeer(const char* input_path, const char* output_path, Locate locate) {
  std::ifstream file(input_path, std::ios::binary | std::ios::ate);
  std::vector<double> input(file.tellg() / sizeof(double));
  file.seekg(0).read(reinterpret_cast<char*>(input.data()), input.size() * sizeof(double));

  const int sensor_count = input[0], stroke_count = input[1];
  std::vector<Frame> sensors;
  for (int i = 0; i < sensor_count; i++) sensors.push_back(FrameAt(input[2 + 2 * i], input[3 + 2 * i]));
  std::vector<double> output(2 * stroke_count);
  const int timed_passes = 1 + 20000 / stroke_count;
  std::clock_t began = 0;
  for (int pass = -1; pass < timed_passes; pass++) {
    if (pass == 0) began = std::clock();
    const double* at = &input[2 + 2 * sensor_count];
    for (int k = 0; k < stroke_count; k++) at = locate(sensors, at, &output[2 * k]);
  }
  const double seconds = static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC / timed_passes;
  std::ofstream(output_path, std::ios::binary).write(reinterpret_cast<char*>(output.data()), output.size() * sizeof(double));
  std::printf("%.9f\n", seconds);
}
