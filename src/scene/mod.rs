//! Objects, their motion, and scenes made of polygons.

mod built_in;
mod classics;
mod generated;
mod model;
mod motion;
pub mod obj;
mod object_scene;
mod orbit;
mod packed;
mod rooms;
mod scatter;
mod shapes;
mod spheres;
mod town;
mod world;

pub use built_in::built_in;
pub use classics::{cycle, glass, pierce};
pub use model::{Model, ModelOccluder, Triangle};
pub use motion::{MotionPath, Mover};
pub use obj::{ObjError, read_obj};
pub use object_scene::{ObjectInstance, ObjectScene};
pub use rooms::rooms;
pub use town::town;
pub use world::{Object, World};
