// A robust solve of real arrival times with Ceres TinySolver. A robust loss alone stays in whichever minimum it starts in,
// so the start is the best closed-form position of some triples of times (RANSAC, which stops as soon as it can).
// The sizes are fixed at compile time, so nothing is allocated and the loops over reports use the widest vectors.
//
// Usage: ceres-robust INPUT OUTPUT. Both files are doubles; robust.ts writes and reads them.
#include <ceres/tiny_solver.h>

#include <algorithm>
#include <cstdlib>
#include <random>

#include "ceres-common.h"

// These were tuned on the halves of hubei's test strokes, for the most speed at about Sferic's accuracy.
constexpr double kToleranceM = 1800, kLossSigmas = 5, kMissChance = 0.01, kLastGain = 0.1;
constexpr int kMostTriples = 150;

struct Report {
  double sensor, range, sigma_m;
};

// The unknowns are metres east and north of a frame, and the impact time as a range. Padding has no weight.
template <int N>
struct Problem {
  using Scalar = double;
  using Column = Eigen::Array<double, N, 1>;
  enum { NUM_RESIDUALS = N, NUM_PARAMETERS = 3 };

  Column sensor_x = Column::Zero(), sensor_y = Column::Zero(), sensor_z = Column::Zero();
  Column range = Column::Zero(), per_sigma = Column::Zero();
  // The frame as seen from each sensor, on the frame's axes.
  Column east, north, up;
  double curvature;

  void MoveTo(const Frame& frame) {
    const Column x = frame.at[0] - sensor_x, y = frame.at[1] - sensor_y, z = frame.at[2] - sensor_z;
    const auto along = [&](const Vector3d& axis) -> Column { return x * axis[0] + y * axis[1] + z * axis[2]; };
    east = along(frame.east);
    north = along(frame.north);
    up = along(frame.east.cross(frame.north));
    curvature = frame.curvature;
  }

  Column Arcs(const Column& chord2, const Column& chord) const {
    const Column bend = chord2 * (curvature * curvature);
    return chord * (1.0 + bend * (1.0 / 24 + bend * (3.0 / 640)));
  }

  // The loss is Geman and McClure's, which needs no logarithm. TinySolver takes none, so it is part of the residuals.
  bool operator()(const double* x, double* residuals, double* jacobian) const {
    const Column e = east + x[0], n = north + x[1], u = up - (x[0] * x[0] + x[1] * x[1]) * (curvature / 2);
    const Column chord2 = e * e + n * n + u * u + 1e-6, chord = chord2.sqrt();
    const Column sigmas = (Arcs(chord2, chord) + x[2] - range) * per_sigma;
    const Column shrink = (1.0 + sigmas.square() * (1 / (kLossSigmas * kLossSigmas))).rsqrt();
    Eigen::Map<Column>{residuals} = sigmas * shrink;
    if (!jacobian) return true;
    const Column slope = per_sigma * shrink.cube(), per_chord = slope / chord;
    Eigen::Map<Column>{jacobian} = e * per_chord;
    Eigen::Map<Column>{jacobian + N} = n * per_chord;
    Eigen::Map<Column>{jacobian + 2 * N} = slope;
    return true;
  }
};

// The frame at a point of the ellipsoid that lies toward `ray`, without trigonometry.
Frame FrameToward(const Vector3d& ray) {
  const Vector3d normal(ray[0], ray[1], ray[2] / (1 - kE2)), up = normal.normalized();
  const Vector3d east = Vector3d(-ray[1], ray[0], 0).normalized();
  return {ray * (kA / std::sqrt(ray.dot(normal))), east, up.cross(east), (1 - kE2 * up[2] * up[2]) / (kA * std::sqrt(1 - kE2))};
}

struct Start {
  Vector3d at;
  double impact = 0, cost = INFINITY;
  int inliers = 0;
};

// In the tangent plane of the first report's sensor, each other time is linear in east, north and the distance.
template <int N>
void TryTriple(const Problem<N>& problem, const std::vector<Frame>& sensors, const Report* const (&triple)[3], Start& best) {
  using Column = typename Problem<N>::Column;
  const Frame& origin = sensors[static_cast<int>(triple[0]->sensor)];
  Vector3d rows[2];
  double sides[2];
  for (int i = 0; i < 2; i++) {
    const Vector3d baseline = sensors[static_cast<int>(triple[i + 1]->sensor)].at - origin.at;
    const double lag = triple[i + 1]->range - triple[0]->range, bend = std::pow(lag * origin.curvature, 2);
    const double chord = lag * (1 - bend / 24);
    rows[i] = {baseline.dot(origin.east), baseline.dot(origin.north), chord * (1 - bend / 8)};
    sides[i] = (baseline.squaredNorm() - chord * chord) / 2;
  }
  const Vector3d loose = rows[0].cross(rows[1]);
  const Vector3d base = (sides[0] * rows[1] - sides[1] * rows[0]).cross(loose) / loose.squaredNorm();
  const auto cone = [](const Vector3d& a, const Vector3d& b) { return a[0] * b[0] + a[1] * b[1] - a[2] * b[2]; };
  const double square = cone(loose, loose), half = cone(base, loose);
  const double root = std::sqrt(std::max(half * half - square * cone(base, base), 0.0));
  for (const double sign : {1.0, -1.0}) {
    const Vector3d step = base + loose * ((sign * root - half) / square);
    if (!(step[2] >= 0)) continue;
    const Vector3d ray = origin.at + step[0] * origin.east + step[1] * origin.north;
    const Vector3d at = ray * (kA / std::sqrt(ray[0] * ray[0] + ray[1] * ray[1] + ray[2] * ray[2] / (1 - kE2)));
    const Column chord2 =
        (problem.sensor_x - at[0]).square() + (problem.sensor_y - at[1]).square() + (problem.sensor_z - at[2]).square();
    const double own_chord = (at - origin.at).norm();
    const double impact = triple[0]->range - own_chord * (1 + std::pow(own_chord * origin.curvature, 2) / 24);
    const Column misfit = (problem.Arcs(chord2, chord2.sqrt()) + impact - problem.range).square();
    const double cost = misfit.min(kToleranceM * kToleranceM).sum();
    if (cost < best.cost) best = {at, impact, cost, static_cast<int>((misfit < kToleranceM * kToleranceM).count())};
  }
}

template <int N>
void Solve(int count, const std::vector<Frame>& sensors, const Report* reports, double* out) {
  Problem<N> problem;
  for (int i = 0; i < count; i++) {
    const Vector3d& at = sensors[static_cast<int>(reports[i].sensor)].at;
    problem.sensor_x[i] = at[0];
    problem.sensor_y[i] = at[1];
    problem.sensor_z[i] = at[2];
    problem.range[i] = reports[i].range;
    problem.per_sigma[i] = 1 / reports[i].sigma_m;
  }
  problem.curvature = sensors[static_cast<int>(reports[0].sensor)].curvature;

  Start best;
  std::minstd_rand random;
  for (int tried = 1; tried <= kMostTriples; tried++) {
    const int a = random() % count, b = (a + 1 + random() % (count - 1)) % count;
    int c = random() % (count - 2);
    c += c >= std::min(a, b);
    c += c >= std::max(a, b);
    TryTriple(problem, sensors, {&reports[a], &reports[b], &reports[c]}, best);
    // The usual rule: stop once a triple of inliers would have been drawn, but for a small chance.
    const double n = best.inliers, all_in = n * (n - 1) * (n - 2) / (count * (count - 1.0) * (count - 2));
    if (std::pow(1 - all_in, tried) < kMissChance) break;
  }
  if (!(best.cost < INFINITY)) return void(out[0] = out[1] = NAN);

  const Frame start = FrameToward(best.at);
  problem.MoveTo(start);
  ceres::TinySolver<Problem<N>> solver;
  solver.options.function_tolerance = kLastGain;
  solver.options.initial_trust_region_radius = 1e8;
  Vector3d x(0, 0, best.impact);
  solver.Solve(problem, &x);
  WritePlace(start, x[0], x[1], out);
}

template <int N, int... Larger>
void SolveInLeastSize(int count, const std::vector<Frame>& sensors, const Report* reports, double* out) {
  if (count <= N) return Solve<N>(count, sensors, reports, out);
  if constexpr (sizeof...(Larger) > 0) return SolveInLeastSize<Larger...>(count, sensors, reports, out);
  std::exit(1);
}

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  RunPeer(argv[1], argv[2], [](const std::vector<Frame>& sensors, const double* at, double* out) {
    const int count = at[0];
    if (count < 3) out[0] = out[1] = NAN;
    else SolveInLeastSize<8, 16, 32, 96>(count, sensors, reinterpret_cast<const Report*>(at + 1), out);
    return at + 1 + 3 * count;
  });
}
