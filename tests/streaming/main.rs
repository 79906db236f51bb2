//! Terrain that is streamed: its sources, its pictures, and servers that misbehave.

mod faults;
mod hosts;
mod map_tiles;
mod memory;
mod pack;
mod picture;
mod pmtiles;
mod proxies;
mod server;
mod sources;
mod support;
