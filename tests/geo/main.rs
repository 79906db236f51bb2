//! Coordinate systems, tiles that join, and pictures that land by their coordinates.

mod drapes;
mod support;
mod systems;
mod tiles;
mod typed;
