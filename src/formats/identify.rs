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
    Bt,
    Dted,
    UsgsDem,
    EsriAscii,
    Xyz,
    Bil,
    Hgt,
    Raw,
}

/// How likely a file is to be the terrain among those given together, from least to most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    Photograph,
    GrayLevels,
    Heights,
}

/// Text formats show themselves within this many bytes.
const HEAD_BYTES: usize = 1 << 16;

/// Formats that we do not read and GDAL does, by how they start.
const CONVERTIBLE: &[(&[u8], &str)] = &[
    (b"CDF\x01", "NetCDF"),
    (b"CDF\x02", "NetCDF"),
    (b"\x89HDF", "HDF5 or NetCDF-4"),
    (b"\x0e\x03\x13\x01", "HDF4"),
    (b"EHFA_HEADER", "Erdas Imagine"),
    (b"SQLite format 3", "GeoPackage or MBTiles"),
    (b"\0\0\0\x0cjP  ", "JPEG 2000"),
    (b"DSAA", "A Surfer grid"),
    (b"DSBB", "A Surfer grid"),
    (b"DSRB", "A Surfer grid"),
    (b"TERRAGEN", "Terragen"),
    (b"GRID1.2", "An Arc/Info binary grid"),
    (b"north:", "A GRASS ASCII grid"),
    (b"<VRTDataset", "A GDAL virtual raster"),
    (b"PDS_VERSION_ID", "PDS"),
    (b"GIF8", "GIF"),
    (b"RIFF", "WebP or another RIFF file"),
    (b"v/1\x01", "OpenEXR"),
];

/// Other files that are met in place of terrain, and what to say of them.
const FOREIGN: &[(&[u8], &str)] = &[
    (b"%PDF", "it is a PDF document, not elevation data"),
    (b"LASF", "it is a LAS point cloud, which must be gridded first"),
    (b"7z\xbc\xaf", "it is a 7z archive; unpack it first"),
    (b"Rar!\x1a", "it is a RAR archive; unpack it first"),
    (b"BZh9", "it is packed with bzip2; unpack it first"),
    (b"\xfd7zXZ", "it is packed with xz; unpack it first"),
    (b"version https://git-lfs", "it is a Git LFS pointer, not the data itself"),
    (b"<!doctype", "it is a web page, such as a login or error page, not elevation data"),
    (b"<html", "it is a web page, such as a login or error page, not elevation data"),
    (b"<?xml", "it is an XML document, not elevation data"),
];

pub fn identify(input: &Input) -> Result<Format> {
    let bytes = input.bytes;
    let head = text::decode(&bytes[..bytes.len().min(HEAD_BYTES)]);
    let among = |table: &[(&[u8], &'static str)]| {
        let starts = |text: &[u8], start: &[u8]| {
            text.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start))
        };
        table
            .iter()
            .find(|row| bytes.starts_with(row.0) || starts(head.trim_ascii_start(), row.0))
            .map(|row| row.1)
    };
    Ok(match names::extension(input.name).as_str() {
        _ if bytes.is_empty() => return Err(FormatError::Empty),
        _ if tiff::is_tiff(bytes) => Format::Tiff,
        _ if png::is_png(bytes) => Format::Png,
        _ if bt::is_bt(bytes) => Format::Bt,
        _ if dted::start(bytes).is_some() => Format::Dted,
        _ if usgs_dem::is_usgs_dem(&head) => Format::UsgsDem,
        _ if esri_ascii::is_esri_ascii(&head) => Format::EsriAscii,
        extension => {
            if let Some(problem) = among(FOREIGN) {
                return Err(refused(problem));
            }
            if let Some(name) = among(CONVERTIBLE) {
                return Err(FormatError::Unsupported(name.into()));
            }
            headerless(input, extension, &head)?
        }
    })
}

/// Formats with little or nothing in their content to know them by.
fn headerless(input: &Input, extension: &str, head: &[u8]) -> Result<Format> {
    Ok(match extension {
        _ if jpeg::is_jpeg(input.bytes) => Format::Jpeg,
        _ if xyz::is_xyz(head) => Format::Xyz,
        "hgt" => Format::Hgt,
        _ if input.sidecars.header.is_some() => Format::Bil,
        "r16" | "r32" | "f32" | "raw" => Format::Raw,
        "bil" | "bip" | "bsq" | "flt" => {
            return Err(refused("it needs its .hdr file; give the two together"));
        }
        _ if hgt::usual_size(input.bytes).is_some() => Format::Hgt,
        "dem" => {
            return Err(refused(
                "it has no whole USGS DEM header; if it is from GTOPO30, give its .hdr file with it",
            ));
        }
        _ => {
            return Err(refused(
                "it is not an elevation file, or its start is missing. The formats are GeoTIFF, \
                 PNG, SRTM .hgt, DTED, USGS DEM, BT, ESRI ASCII, XYZ, BIL or FLT with a .hdr, \
                 .r16 and .r32",
            ));
        }
    })
}

impl Format {
    pub fn read(self, input: &Input, progress: Progress) -> Result<Raster> {
        let read = match self {
            Self::Tiff => tiff::read,
            Self::Png => png::read,
            Self::Bt => bt::read,
            Self::Dted => dted::read,
            Self::UsgsDem => usgs_dem::read,
            Self::EsriAscii => esri_ascii::read,
            Self::Xyz => xyz::read,
            Self::Bil => bil::read,
            Self::Hgt => hgt::read,
            Self::Raw => raw::read,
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
            Self::Jpeg => jpeg::picture(bytes),
            _ => Err(refused("a drape must be a PNG, JPEG or TIFF picture")),
        }
    }

    /// Whether the file may be a picture to drape, rather than only a grid of numbers.
    pub fn is_picture(self, bytes: &[u8]) -> bool {
        match self {
            Self::Tiff => tiff::is_picture(bytes),
            Self::Png => !png::is_deep_gray(bytes),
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
