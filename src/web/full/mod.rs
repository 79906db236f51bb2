//! What only the full module exports.

mod attachments;
mod cpu_frame;
mod flights;
mod laboratory;
mod pick;
mod streaming;
mod timing;
