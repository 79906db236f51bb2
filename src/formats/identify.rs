//! Tells formats apart, by content before name.

use super::colours::Picture;
use super::error::{FormatError, Result, refused};
use super::raster::{Input, Progress, Raster};
use super::*;
use crate::settings::Encoding;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Tiff,
    Png,
    Jpeg,
}

/// How likely a file is to be the terrain among those given together, from least to most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    Photograph,
    GrayLevels,
    Heights,
}

pub fn identify(input: &Input) -> Result<Format> {
    Ok(match input.bytes {
        [] => return Err(FormatError::Empty),
        bytes if tiff::is_tiff(bytes) => Format::Tiff,
        bytes if png::is_png(bytes) => Format::Png,
        bytes if jpeg::is_jpeg(bytes) => Format::Jpeg,
        _ => return Err(refused("it is not in an elevation format that can be read")),
    })
}

impl Format {
    pub fn read(self, input: &Input, progress: Progress) -> Result<Raster> {
        let read = match self {
            Self::Tiff => tiff::read,
            Self::Png => png::read,
            Self::Jpeg => {
                return Err(refused(
                    "a JPEG holds no heights; to drape it, give it together with a terrain",
                ));
            }
        };
        read(input, progress)
    }

    /// The file as a picture.
    pub fn picture(self, bytes: &[u8]) -> Result<Picture> {
        match self {
            Self::Tiff => tiff::picture(bytes),
            Self::Png => png::picture(bytes),
            _ if self == Self::Jpeg => jpeg::picture(bytes),
            _ => Err(refused("a drape must be a PNG, JPEG or TIFF picture")),
        }
    }

    /// Whether the file can be nothing but a grid of numbers, or may be a picture to drape.
    pub fn is_picture(self, bytes: &[u8]) -> bool {
        match self {
            Self::Tiff => tiff::is_colour(bytes),
            Self::Png => png::bits(bytes) <= 8,
            other => other == Self::Jpeg,
        }
    }

    /// This may decode the file.
    pub fn likeness(self, bytes: &[u8]) -> Likeness {
        if !self.is_picture(bytes) {
            return Likeness::Heights;
        }
        match (self != Self::Jpeg).then(|| self.picture(bytes).ok()?.encoding()).flatten() {
            None => Likeness::Photograph,
            Some(Encoding::Gray) => Likeness::GrayLevels,
            Some(_) => Likeness::Heights,
        }
    }
}
