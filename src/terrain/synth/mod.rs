//! Terrains made from a seed.
