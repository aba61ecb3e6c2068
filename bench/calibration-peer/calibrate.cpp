// The same calibration as a bundle adjustment in Ceres: every stroke's position and time, every sensor's rotation, four
// harmonics and clock, and the stretch. The derivatives are analytic, the loss is Cauchy's, and DENSE_SCHUR eliminates
// the strokes. Each report has both a time and a bearing.
//
// Usage: calibrate INPUT OUTPUT FUNCTION_TOLERANCE. Both files are doubles; index.ts writes and reads them.
// Prints the processor time, in seconds, that building and solving the problem took.
#include <ceres/ceres.h>

#include <Eigen/Dense>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <deque>
#include <fstream>
#include <vector>

using Eigen::Vector3d;

constexpr int kHarmonics = 4;
// A sensor's unknowns: the clock in metres, the rotation, and a sine and a cosine for each harmonic, in radians.
constexpr int kSensorSize = 2 + 2 * kHarmonics;
constexpr double kCurvature = 1 / 6371e3;

// A point in earth-centred metres, with its local axes.
struct Site {
  Vector3d at, east, north;
};

struct Report {
  double sensor, range_m, bearing_rad;
};

struct Sigmas {
  double range_m, bearing_rad;
};

// A stroke's unknowns are metres east and north of its start, and its impact time as a range.
class ReportCost : public ceres::SizedCostFunction<2, 3, kSensorSize, 1> {
 public:
  ReportCost(const Site& start, const Site& sensor, const Report& report, const Sigmas& sigmas)
      : start_(start), sensor_(sensor), report_(report), sigmas_(sigmas) {
    const double sin = std::sin(report.bearing_rad), cos = std::cos(report.bearing_rad);
    along_ = sin * sensor.east + cos * sensor.north;
    right_ = cos * sensor.east - sin * sensor.north;
    terms_ = {0, 1, sin, cos};
    for (int i = 4; i < kSensorSize; i += 2) {
      terms_[i] = terms_[i - 2] * cos + terms_[i - 1] * sin;
      terms_[i + 1] = terms_[i - 1] * cos - terms_[i - 2] * sin;
    }
  }

  bool Evaluate(const double* const* unknowns, double* residuals, double** jacobians) const override {
    const double *stroke = unknowns[0], *errors = unknowns[1], lengthening = 1 + unknowns[2][0];
    const Vector3d path = start_.at + stroke[0] * start_.east + stroke[1] * start_.north - sensor_.at;
    const double chord = path.norm(), bend = chord * chord * (kCurvature * kCurvature);
    const double distance = chord * (1 + bend / 24);
    const double ahead = path.dot(along_), aside = path.dot(right_);
    double correction = 0;
    for (int i = 1; i < kSensorSize; i++) correction += errors[i] * terms_[i];
    const double per_m = 1 / sigmas_.range_m, per_rad = 1 / sigmas_.bearing_rad;
    residuals[0] = (distance * lengthening + stroke[2] + errors[0] - report_.range_m) * per_m;
    residuals[1] = (std::atan2(aside, ahead) - correction) * per_rad;
    if (!jacobians) return true;

    const Vector3d by_range = path * (lengthening * (1 + bend / 8) * per_m / chord);
    const Vector3d by_angle = (ahead * right_ - aside * along_) * (per_rad / (ahead * ahead + aside * aside));
    const double by_stroke[] = {by_range.dot(start_.east), by_range.dot(start_.north), per_m,
                                by_angle.dot(start_.east), by_angle.dot(start_.north), 0};
    std::copy_n(by_stroke, 6, jacobians[0]);
    for (int i = 0; i < kSensorSize; i++) {
      jacobians[1][i] = i == 0 ? per_m : 0;
      jacobians[1][kSensorSize + i] = -terms_[i] * per_rad;
    }
    jacobians[2][0] = distance * per_m;
    jacobians[2][1] = 0;
    return true;
  }

 private:
  const Site &start_, &sensor_;
  const Report& report_;
  const Sigmas& sigmas_;
  Vector3d along_, right_;
  std::array<double, kSensorSize> terms_;
};

template <typename T>
std::vector<T> Read(std::istream& file, size_t count) {
  std::vector<T> values(count);
  file.read(reinterpret_cast<char*>(values.data()), count * sizeof(T));
  return values;
}

int main(int, char** argv) {
  std::ifstream input(argv[1], std::ios::binary);
  const auto counts = Read<double>(input, 3);
  const Sigmas sigmas = Read<Sigmas>(input, 1)[0];
  const auto sensors = Read<Site>(input, counts[0]);
  const auto starts = Read<Site>(input, counts[1]);
  const auto first_report = Read<double>(input, starts.size() + 1);
  const auto reports = Read<Report>(input, counts[2]);

  const std::clock_t began = std::clock();
  // Unknowns that lie in one array in the order of elimination are the quickest for Ceres to order.
  std::vector<double> unknowns(3 * starts.size() + kSensorSize * sensors.size() + 1);
  double *errors = &unknowns[3 * starts.size()], *stretch = &unknowns.back();
  std::deque<ReportCost> costs;
  ceres::CauchyLoss loss(5);
  ceres::Problem::Options ownership;
  ownership.cost_function_ownership = ownership.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ownership.disable_all_safety_checks = true;
  ceres::Problem problem(ownership);
  ceres::Solver::Options options;
  options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
  for (size_t k = 0; k < starts.size(); k++) {
    for (size_t i = first_report[k]; i < first_report[k + 1]; i++) {
      const size_t s = reports[i].sensor;
      costs.emplace_back(starts[k], sensors[s], reports[i], sigmas);
      problem.AddResidualBlock(&costs.back(), &loss, &unknowns[3 * k], errors + kSensorSize * s, stretch);
    }
    options.linear_solver_ordering->AddElementToGroup(&unknowns[3 * k], 0);
  }
  for (size_t s = 0; s < sensors.size(); s++) {
    options.linear_solver_ordering->AddElementToGroup(errors + kSensorSize * s, 1);
  }
  options.linear_solver_ordering->AddElementToGroup(stretch, 1);

  options.linear_solver_type = ceres::DENSE_SCHUR;
  // The problem is nearly linear, so damping would only slow it. A little remains, for the shift that all clocks share.
  options.initial_trust_region_radius = 1e9;
  options.max_trust_region_radius = 1e9;
  options.function_tolerance = std::atof(argv[3]);
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  const double seconds = static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC;
  if (summary.termination_type != ceres::CONVERGENCE) return std::fputs(summary.FullReport().c_str(), stderr), 1;

  std::ofstream(argv[2], std::ios::binary).write(reinterpret_cast<char*>(errors), (stretch + 1 - errors) * sizeof(double));
  std::printf("%g\n", seconds);
}
