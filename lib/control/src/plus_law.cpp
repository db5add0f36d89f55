#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <vector>

#include "law.hpp"

namespace terrain::control {
namespace {
double knob(const char* n, double d) { const char* v = std::getenv(n); return v ? std::atof(v) : d; }

class PlusLaw final : public Law {
 public:
  PlusLaw(const Model& model, Eigen::Index memory)
      : drive(model.drive), r(model.behaviors()), dt(1 / model.rate_hz), horizon(forecast_frames(model.rate_hz)),
        lagged(r, memory + 2 + static_cast<int>(4 * model.rate_hz)), feed(r, memory + 2 + static_cast<int>(4 * model.rate_hz)) {
    DriveTuning& t = drive.tuning;
    t.feed_forward = knob("FF", t.feed_forward); t.lag_model = knob("LAGM", t.lag_model); t.observer = knob("OBS", t.observer);
    t.adaptation = knob("AD", t.adaptation); t.lead = knob("LEAD", t.lead); t.easing = knob("EASE", t.easing);
    for (int i = 0; i < r; ++i) {
      Axis a;
      a.keep = t.lag_model * drive.lag[i] > 0 ? std::exp(-dt / (t.lag_model * drive.lag[i])) : 0;
      a.dead = std::lround(t.lag_model * drive.dead_time[i] / dt);
      a.rate = std::min(0.9, 1 - std::exp(-dt * t.observer * knob(i ? "OBSW" : "OBSV", 1) / drive.observer_time[i]));
      a.lead = t.lead * knob(i ? "LEADW" : "LEADV", 1);
      a.decay = std::exp(-dt / knob(i ? "DECW" : "DECV", 1e9));
      a.use = knob(i ? "USEW" : "USEV", 1);
      a.x = a.phi = a.k = a.prior = Eigen::VectorXd::Zero(r + 1);
      for (int j = 0; j < r; ++j) a.prior[j] = std::pow(t.adaptation * (i == j ? 0.2 * drive.gain[i] : i == 0 ? 0 : 0.1 * drive.reach[i] / drive.reach[j] * knob("CROSS", 2)) / drive.noise[i], 2) / 6;
      a.P = Eigen::MatrixXd::Zero(r + 1, r + 1);
      axes.push_back(a);
    }
    want = shortfall = smooth = Eigen::VectorXd::Zero(r);
    reset();
  }

  void step(const StepContext& c, Decision& d) override {
    lagged.push(); feed.push() = drive.tuning.feed_forward * c.forecasts[0];
    if (!started) smooth = d.expected;
    started = true;
    smooth += (d.expected - smooth) * std::min(1.0, dt / std::max(1e-9, smooth_time));
    d.expected = smooth;
    for (int i = 0; i < r; ++i) lagged[0][i] = axes[i].keep * lagged[1][i] + (1 - axes[i].keep) * c.commands[0][i];
    for (int i = 0; i < r; ++i) {
      Axis& a = axes[i];
      a.x[r] *= a.decay; a.P.row(r) *= a.decay; a.P.col(r) *= a.decay;
      for (int j = 0; j < r; ++j) if (a.P(j, j) < a.prior[j]) a.P(j, j) += a.prior[j] * dt / adapt_time;
      a.P(r, r) += a.rate * a.rate / (1 - a.rate);
      if (c.measured) {
        const auto back = c.measured_lag - 1 + a.dead;
        a.phi.head(r) = lagged[back]; a.phi[r] = 1;
        double e = (*c.measured)[i] - drive.gain[i] * a.phi[i] - feed[back + 1][i] - a.phi.dot(a.x);
        a.k.noalias() = a.P * a.phi;
        const double s = 1 + a.phi.dot(a.k);
        const double lim = clip * drive.noise[i] * std::sqrt(s);
        a.x += a.k * (std::clamp(e, -lim, lim) / s);
        a.P.noalias() -= a.k * a.k.transpose() / s;
        a.x[i] = std::clamp(a.x[i], -0.7 * drive.gain[i], drive.gain[i]);
      }
      const double g = drive.gain[i] + a.x[i];
      double rest = feed[0][i] + a.use * a.x[r];
      for (int j = 0; j < r; ++j) if (j != i) rest += a.x[j] * lagged[0][j];
      double mean = 0, s = lagged[0][i];
      for (int h = 0; h < horizon; ++h) {
        if (h < a.dead) mean += lagged[a.dead - h - 1][i];
        else mean += s = a.keep * s + (1 - a.keep) * c.commands[0][i];
      }
      d.forecast[i] = g * mean / horizon + rest - c.commands[0][i];
      double u = (d.expected[i] - rest) / g;
      const double hi = c.highest[i], lo = c.lowest[i];
      shortfall[i] += (g * (u - std::clamp(u, lo, hi)) - shortfall[i]) * dt / 0.3;
      u = std::clamp(u, lo, hi);
      u += a.lead * (u - lagged[0][i]);
      d.expected[i] -= drive.tuning.easing * shortfall[i];
      d.offset[i] = d.expected[i] - u;
    }
  }
  void reset() override {
    lagged.clear(); feed.clear(); shortfall.setZero(); started = false;
    for (Axis& a : axes) { a.x.setZero(); a.P = a.prior.asDiagonal(); a.P(r, r) = a.rate; }
  }
  bool forecasts() const override { return true; }

 private:
  struct Axis { double keep, rate, lead, decay, use; long dead; Eigen::VectorXd x, phi, k, prior; Eigen::MatrixXd P; };
  DriveModel drive; Eigen::Index r; double dt; int horizon; Ring lagged, feed; std::vector<Axis> axes; Eigen::VectorXd want, shortfall, smooth; bool started = false;
  double adapt_time = knob("AT", 30), clip = knob("CLIP", 3), smooth_time = knob("SM", 0);
};
}  // namespace
std::unique_ptr<Law> make_plus_law(const Model& model, Eigen::Index memory) { return std::make_unique<PlusLaw>(model, memory); }
}  // namespace terrain::control
