//! Terrain that is streamed: its sources, its pictures, and servers that misbehave.

mod faults;
mod memory;
mod pack;
mod picture;
mod server;
mod sources;
mod support;
