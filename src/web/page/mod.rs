//! What every module on the page's main thread exports: a session that draws into a canvas.

mod camera;
mod canvas;
mod drawing;
mod session;
mod table;

pub use canvas::GpuCanvas;
pub use drawing::PictureSide;
pub use session::CanvasSession;
