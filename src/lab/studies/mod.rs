//! Studies: experiments that need no GPU and no flight. Each measures some figures as one quantity
//! varies.

mod objects;
mod pvs;
mod study;
mod surfaces;

pub use study::{CaseResult, Study, StudyCase, StudyQuantity, StudyReport, StudyRow};

/// Every study, in the order in which they are listed to the user.
pub const STUDIES: &[Study] = &[
    objects::HIDDEN,
    objects::WALK,
    objects::RESOLUTION,
    surfaces::TRIANGLES,
    surfaces::RESOLUTION,
    pvs::VOLUMES,
    pvs::SAVINGS,
];

impl Study {
    /// Returns the study with this name.
    pub fn named(name: &str) -> Option<&'static Self> {
        STUDIES.iter().find(|study| study.name == name)
    }
}
