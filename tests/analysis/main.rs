//! Profiles, lines of sight, viewsheds and exported meshes, against brute force and closed forms.
#![cfg(feature = "cli")]

mod commands;
mod export;
mod profile;
mod support;
mod viewshed;
