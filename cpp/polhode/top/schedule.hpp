// The restoring torque and the drag of one member, as functions of the time since t0.
#pragma once

#include <span>
#include <vector>

#include "polhode/model/profile.hpp"
#include "polhode/top/averaging_api.hpp"
#include "polhode/top/radau.hpp"

namespace polhode::averaging {

struct Coefficients {
  double beta = 0;             // 2 mu / A
  double transverse_drag = 0;  // a / A
  double axial_drag = 0;       // b / C
};

class Schedule {
 public:
  Schedule(const AveragingTask& task, std::size_t member, const TopBody& body)
      : closed_(*task.closed),
        others_(*task.others),
        earliest_(min(closed_.t0, task.t[task.order[0]])),
        latest_(max(closed_.t0, task.t[task.order[task.times - 1]])) {
    const auto vector = [](const double* v) { return Vector3<double>{v[0], v[1], v[2]}; };
    const Vector3<double> axis = vector(body.axis);
    for (const Term& term : terms(closed_)) {
      const double* first = term.parameters[0].of(member);
      Coefficients& share = shares_.emplace_back();
      if (term.kind == TermKind::field) {
        const double moment = dot(vector(term.parameters[1].of(member)), axis);
        share.beta = -2 * dot(vector(first), vector(body.vertical)) * moment / body.transverse;
      } else {
        const double axial = dot(axis, transform(first, axis));
        double across = 0;
        for (int i = 0; i < 9; ++i) across += first[i] * ((i % 4 == 0) - axis[i / 3] * axis[i % 3]);
        share.transverse_drag = across / (2 * body.transverse);
        share.axial_drag = axial / body.axial;
      }
    }
  }

  // A user's function is never asked about a time outside the run, not even by rounding.
  double time_at(double elapsed) const {
    return std::clamp(closed_.t0 + elapsed, earliest_, latest_);
  }

  // Takes the pieces that hold from `elapsed` on, and gives the first breakpoint of any term.
  double choose_pieces(double elapsed, bool forward) {
    double end = forward ? HUGE_VAL : -HUGE_VAL;
    pieces_.clear();
    for (const Problem* problem : {&closed_, &others_}) {
      for (const Term& term : terms(*problem)) {
        for (const Profile& profile : profiles(term)) {
          if (profile.kind == ProfileKind::callback) continue;
          const double next = pieces_.emplace_back(profile, closed_.t0, elapsed, forward).end();
          end = forward ? min(end, next) : max(end, next);
        }
      }
    }
    return end;
  }

  // Whether some of the torque is a user's function, which may hide anything between two nodes.
  bool is_opaque() const {
    const auto has_function = [](const Term& term) {
      return term.kind == TermKind::callback || term.kind == TermKind::compiled ||
             std::ranges::count(profiles(term), ProfileKind::callback, &Profile::kind) > 0;
    };
    return std::ranges::any_of(terms(closed_), has_function) ||
           std::ranges::any_of(terms(others_), has_function);
  }

  // The values at up to kNodes times start + offset. False if a user's function failed.
  bool evaluate(double start, std::span<const double> offsets, Coefficients* values) const {
    const std::size_t count = offsets.size();
    std::fill_n(values, count, Coefficients{});
    const Piece* piece = pieces_.data();
    const Coefficients* share = shares_.data();
    for (const Term& term : terms(closed_)) {
      AtNodes<double> product, factor, t;
      product.fill(1);
      for (const Profile& profile : profiles(term)) {
        if (profile.kind == ProfileKind::callback) {
          for (std::size_t i = 0; i < count; ++i) t[i] = time_at(start + offsets[i]);
          const Callbacks& user = closed_.callbacks;
          if (!user.factor(user.context, profile.callback, count, t.data(), factor.data())) {
            return false;
          }
        } else {
          for (std::size_t i = 0; i < count; ++i) factor[i] = (*piece)(start, offsets[i]);
          ++piece;
        }
        for (std::size_t i = 0; i < count; ++i) product[i] *= factor[i];
      }
      for (std::size_t i = 0; i < count; ++i) {
        values[i].beta += product[i] * share->beta;
        values[i].transverse_drag += product[i] * share->transverse_drag;
        values[i].axial_drag += product[i] * share->axial_drag;
      }
      ++share;
    }
    return true;
  }

 private:
  static std::span<const Term> terms(const Problem& problem) {
    return {problem.terms, problem.terms + problem.term_count};
  }
  static std::span<const Profile> profiles(const Term& term) {
    return {term.profiles, term.profiles + term.profile_count};
  }

  const Problem &closed_, &others_;
  const double earliest_, latest_;
  std::vector<Coefficients> shares_;  // of each closed term, before its profiles
  std::vector<Piece> pieces_;
};

}  // namespace polhode::averaging
