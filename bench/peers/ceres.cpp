// Ceres TinySolver on the same strokes: a chord with a curvature series for the distance, and the bearing's residual
// from a cross and a dot product. Every size is fixed at compile time, so nothing is allocated.
//
// Usage: ceres automatic|analytic INPUT OUTPUT. Both files are doubles; ceres.ts writes and reads them.
// Prints the seconds that one warm pass takes.
#include <ceres/tiny_solver.h>
#include <ceres/tiny_solver_autodiff_function.h>

#include <cstdlib>
#include <string>

#include "ceres-common.h"

struct Report {
  double sensor, range, bearing, sigma_m, sigma_deg;
};

// The unknowns are metres east and north of the first guess, and the impact time as a range.
template <int N>
struct Problem {
  using Scalar = double;
  enum { NUM_RESIDUALS = 2 * N, NUM_PARAMETERS = 3 };

  Frame start;
  Vector3d up;
  // A sensor as seen from the first guess, and its bearing, on the axes east, north and up of that guess.
  struct {
    Vector3d offset, along, right;
    double range, per_sigma_m, per_sigma_rad;
  } rows[N];

  Problem(const Frame& guess, const std::vector<Frame>& sensors, const Report* reports)
      : start(guess), up(guess.east.cross(guess.north)) {
    const auto local = [&](const Vector3d& v) { return Vector3d(v.dot(start.east), v.dot(start.north), v.dot(up)); };
    for (int i = 0; i < N; i++) {
      const Report& report = reports[i];
      const Frame& sensor = sensors[static_cast<int>(report.sensor)];
      const double sin = std::sin(report.bearing * kRad), cos = std::cos(report.bearing * kRad);
      rows[i] = {local(start.at - sensor.at),
                 local(sin * sensor.east + cos * sensor.north),
                 local(cos * sensor.east - sin * sensor.north),
                 report.range,
                 1 / report.sigma_m,
                 1 / (report.sigma_deg * kRad)};
    }
  }

  // For automatic derivatives.
  template <typename T>
  bool operator()(const T* x, T* residuals) const {
    using std::atan2;
    using std::sqrt;
    const T drop = (x[0] * x[0] + x[1] * x[1]) * (start.curvature / 2);
    for (int i = 0; i < N; i++) {
      const auto& row = rows[i];
      const T e = x[0] + row.offset[0], n = x[1] + row.offset[1], u = row.offset[2] - drop;
      const T chord2 = e * e + n * n + u * u, bend = chord2 * (start.curvature * start.curvature);
      const T distance = sqrt(chord2) * (1.0 + bend * (1.0 / 24 + bend * (3.0 / 640)));
      residuals[2 * i] = (distance + x[2] - row.range) * row.per_sigma_m;
      residuals[2 * i + 1] = atan2(e * row.right[0] + n * row.right[1] + u * row.right[2],
                                   e * row.along[0] + n * row.along[1] + u * row.along[2]) *
                             row.per_sigma_rad;
    }
    return true;
  }

  // With derivatives worked out by hand.
  bool operator()(const double* x, double* residuals, double* jacobian) const {
    (*this)(x, residuals);
    if (!jacobian) return true;
    Eigen::Map<Eigen::Matrix<double, 2 * N, 3>> j(jacobian);
    for (int i = 0; i < N; i++) {
      const auto& row = rows[i];
      const Vector3d d = row.offset + Vector3d(x[0], x[1], 0);
      const double along = d.dot(row.along), right = d.dot(row.right);
      const double per_chord = row.per_sigma_m / d.norm(), turn = row.per_sigma_rad / (along * along + right * right);
      j.row(2 * i) << d[0] * per_chord, d[1] * per_chord, row.per_sigma_m;
      j.row(2 * i + 1) << (along * row.right[0] - right * row.along[0]) * turn,
          (along * row.right[1] - right * row.along[1]) * turn, 0;
    }
    return true;
  }
};

template <typename Function>
Vector3d Minimise(const Function& function) {
  ceres::TinySolver<Function> solver;
  // Stop where Sferic does, at a gain of 0.001 in chi-square, and do not damp the steps from so good a start.
  solver.options.function_tolerance = 1e-3;
  solver.options.initial_trust_region_radius = 1e8;
  Vector3d x = Vector3d::Zero();
  solver.Solve(function, &x);
  return x;
}

template <int N>
void Solve(int count, bool analytic, const Frame& guess, const std::vector<Frame>& sensors, const Report* reports,
           double* out) {
  if constexpr (N > 2) {
    if (count < N) return Solve<N - 1>(count, analytic, guess, sensors, reports, out);
  }
  const Problem<N> problem(guess, sensors, reports);
  const Vector3d x =
      analytic ? Minimise(problem) : Minimise(ceres::TinySolverAutoDiffFunction<Problem<N>, 2 * N, 3>(problem));
  WritePlace(guess, x[0], x[1], out);
}

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  const bool analytic = std::string(argv[1]) == "analytic";
  RunPeer(argv[2], argv[3], [&](const std::vector<Frame>& sensors, const double* at, double* out) {
    const int count = at[2];
    if (count < 2 || count > 8) std::exit(1);
    Solve<8>(count, analytic, FrameAt(at[0], at[1]), sensors, reinterpret_cast<const Report*>(at + 3), out);
    return at + 3 + 5 * count;
  });
}
