#pragma once

#include <string>
#include <string_view>

/// How users name the orders and initial values of a model, and what an order may be.
namespace fracalib {

/// "order.I" for the state I.
inline std::string order_name(std::string_view state) { return "order." + std::string(state); }
/// "init.I" for the state I.
inline std::string initial_name(std::string_view state) { return "init." + std::string(state); }

inline bool is_order_of_state(std::string_view name) { return name.starts_with("order."); }
/// Whether it is that of one state, or the `order` that the states share by default.
inline bool is_order(std::string_view name) { return name == "order" || is_order_of_state(name); }
inline bool is_initial_value(std::string_view name) { return name.starts_with("init."); }

constexpr bool is_valid_order(double value) { return value > 0 && value <= 1; }
/// Messages write that range so.
constexpr std::string_view kOrderRange = "(0, 1]";
/// The lower bound of a free order, unless the model or the study gives another.
constexpr double kLowestSearchedOrder = 0.05;

}  // namespace fracalib
