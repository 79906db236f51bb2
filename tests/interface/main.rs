//! What programs, links and stored files rely on. A release may add to all this, and change none of it.

mod library;
mod lod;

#[cfg(feature = "cli")]
mod released;

use ridgeline::{settings, terrain};
