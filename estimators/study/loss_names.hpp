#pragma once

#include <array>
#include <string_view>

#include "objective/loss.hpp"

namespace fracalib {

/// The names are in the order of `NoiseFamily`.
constexpr std::array<std::string_view, 6> kNoiseFamilies = {"normal",  "lognormal", "laplace",
                                                            "poisson", "negbin",    "loglaplace"};

struct NamedLoss {
  std::string_view name;
  LossOptions::Kind kind;
  NoiseFamily family;
};

constexpr std::array<NamedLoss, 6> kNamedLosses = {
    {{"rmse", LossOptions::Kind::kLikelihood, NoiseFamily::kNormal},
     {"mae", LossOptions::Kind::kAbsolute, NoiseFamily::kLaplace},
     {"log-rmse", LossOptions::Kind::kLikelihood, NoiseFamily::kLognormal},
     {"huber", LossOptions::Kind::kHuber, NoiseFamily::kNormal},
     {"poisson", LossOptions::Kind::kLikelihood, NoiseFamily::kPoisson},
     {"negbin", LossOptions::Kind::kLikelihood, NoiseFamily::kNegbin}}};

/// What `Loss::reported` is: one of those names, "-log L", or "loss" for the user's own.
std::string loss_name(const LossOptions& options);

}  // namespace fracalib
