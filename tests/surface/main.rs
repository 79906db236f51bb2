//! The hidden-surface methods, and the scenes made for them.

mod compare;
mod depth;
mod limits;
mod methods;
mod obj;
mod reference;
mod scenes;
mod switches;
mod worlds;
