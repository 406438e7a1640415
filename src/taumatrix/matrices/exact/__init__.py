"""Facts that rounding must not decide: signs, counts and determinants, in exact or extended arithmetic."""
