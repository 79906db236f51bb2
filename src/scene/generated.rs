//! What a scene generator returns.

use super::{Mover, World};

/// The contents of a procedurally generated scene: its static world and its moving objects.
pub struct GeneratedScene {
    pub world: World,
    pub movers: Vec<Mover>,
}
