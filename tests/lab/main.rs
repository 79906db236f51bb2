//! The laboratory: that the audit finds what is wrong and nothing else, and that experiments report
//! what they ran.
#![cfg(feature = "cli")]

mod audit;
mod bench;
mod commands;
mod pops;
mod scenes;
