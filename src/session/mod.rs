//! What a user is looking at: the settings, the camera, and the engines that draw them.
//!
//! A [`Session`] is the one owner of that state, in the page and in the command. Every change takes
//! the same three steps. [`Session::plan`] checks it and says what must be fetched, the shell
//! fetches that, and [`Session::commit`] or [`Session::stage_terrain`] makes the change, all or none.

mod camera;
mod changes;
mod ground;
mod overview;
mod plan;
mod rigs;
mod state;
mod window;

pub use camera::CameraController;
pub use changes::{Changes, DeviceLimits, Salvaged};
pub use ground::GroundQuery;
pub use plan::Plan;
pub use rigs::Movement;
pub use state::{Display, PreparedTerrain, Session, Side, StagedTerrain, Undo};
pub use window::WindowMove;
