//! The audit, which compares the depth that the GPU drew with the true surface.
//! `docs/laboratory.md` defines its figures.

mod auditor;
mod depth_image;
mod errors;
mod faults;
mod flight;
mod frame_audit;
mod heat_map;
mod missing;
mod objects;
mod points;
mod pop;
mod projection;
mod reference;
mod surface;
mod tally;
mod terrain_truth;
mod truth;
mod wrong_pixels;

pub use auditor::{Auditor, ErrorGauge, MAX_HEIGHT_TILES, judge, view};
pub use depth_image::{DepthImage, DepthImageErrors, measure_depth_image};
pub use flight::{DEFAULT_MOMENTS, FlightAudit, PopFigures, flight};
pub use frame_audit::FrameAudit;
pub use heat_map::PALETTE;
pub use points::PointGauge;
pub use pop::estimate_pop_px;
pub use tally::{AuditFigures, AuditScope, AuditTally, PixelVerdict};
