// An ensemble of problems as the caller states it: plain data, in the user's body axes.
#pragma once

#include <cstddef>
#include <cstdint>

namespace polhode {

// One parameter of every member. A stride of zero shares it.
struct Column {
  const double* data = nullptr;
  std::size_t stride = 0;
  int width = 0;

  const double* of(std::size_t member) const { return data + member * stride; }
};

enum class ProfileKind { extend, periodic, callback };

// A factor that depends on time: polynomial pieces, or the caller's own function.
struct Profile {
  ProfileKind kind;
  std::size_t pieces;
  int coefficients_per_piece;
  const double* edges;         // pieces + 1, ascending
  const double* origins;       // pieces
  const double* coefficients;  // of ascending powers of t - origin
  void* callback;              // handed back to Callbacks::factor
};

// Each with its parameters, in order.
enum class TermKind {
  field,         // field, moment
  central,       // strength
  orbit,         // mean motion, eccentricity, mean anomaly at t = 0, two rows that span the plane
  potential,     // coefficients
  damping,       // matrix
  body_torque,   // torque
  space_torque,  // torque
  orthogonal,    // magnitude
  compiled,
  callback,
};

inline bool is_users(TermKind kind) {
  return kind == TermKind::compiled || kind == TermKind::callback;
}

using CompiledTorque = void (*)(double t, const double* omega, const double* quaternion,
                                double* torque);

struct Term {
  TermKind kind;
  Column parameters[4];
  const Profile* profiles;
  int profile_count;
  CompiledTorque compiled;
  void* callback;  // handed back to Callbacks::torque
};

// The caller's own functions, each asked for `count` values at once. False stops everything.
struct Callbacks {
  void* context;
  bool (*torque)(void* context, void* callback, std::size_t count, const std::int64_t* member,
                 const double* t, const double* omega, const double* quaternion, double* torque);
  bool (*factor)(void* context, void* callback, std::size_t count, const double* t, double* factor);
};

struct Problem {
  std::size_t members;
  Column moments;  // principal
  Column frame;    // the quaternion that takes principal components to body components
  Column rotor_momentum;
  Column omega;
  Column quaternion;
  double t0;
  const Term* terms;
  int term_count;
  Callbacks callbacks;
};

// States at which to evaluate the torque, `count` for each member.
struct TorqueQuery {
  std::size_t count;
  const double* times;
  const double* omega;
  const double* quaternion;
  double* torque;
};

}  // namespace polhode
