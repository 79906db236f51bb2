//! The same source as `main.rs`, which says how this module differs. Trunk needs a target for each.

include!("modules.rs");
