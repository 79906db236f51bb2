//! Identifies a file's format, by its contents first and then by its name, and calls its reader.

use super::colours::{self, RgbaPicture};
use super::error::{FormatError, Result, refused};
use super::raster::{ReadProgress, ReaderInput, StoredRaster};
use super::vector::{dxf, geojson, shapefile};
use super::{
    bil, bmp, bt, dted, esri_ascii, file_name, hgt, jpeg, las, netcdf, openexr, png, raw, text,
    tiff, usgs_dem, webp, xyz,
};
use crate::settings::HeightEncoding;

/// A file format that holds heights or a picture to drape.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileFormat {
    Tiff,
    Png,
    Jpeg,
    Webp,
    Bmp,
    OpenExr,
    Netcdf,
    Las,
    Shapefile,
    Dxf,
    GeoJson,
    Bt,
    Dted,
    UsgsDem,
    EsriAscii,
    Xyz,
    Bil,
    Hgt,
    Raw,
}

/// What a file appears to hold. Of several files given together, the greatest is the most likely to
/// be the terrain.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum TerrainLikeness {
    Photograph,
    /// This may as well be a photograph in black and white.
    GrayJpeg,
    GrayLevels,
    Heights,
}

/// Text formats are recognised from this many bytes at the start of the file.
const HEAD_BYTES: usize = 1 << 16;

/// The signature and name of each format that GDAL can convert and this crate does not read.
const CONVERTIBLE: &[(&[u8], &str)] = &[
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
];

/// The signatures of other files that users mistake for terrain, each with its error message.
const FOREIGN: &[(&[u8], &str)] = &[
    (b"%PDF", "it is a PDF document, not elevation data"),
    (b"AC10", "it is an AutoCAD DWG drawing; save it as an ASCII DXF"),
    (b"AutoCAD Binary DXF", "it is a binary DXF; save it as an ASCII DXF"),
    (b"ASTM-E57", "it is an E57 point cloud; convert it with: pdal translate INPUT OUTPUT.laz"),
    (b"7z\xbc\xaf", "it is a 7z archive; unpack it first"),
    (b"Rar!\x1a", "it is a RAR archive; unpack it first"),
    (b"BZh9", "it is packed with bzip2; unpack it first"),
    (b"\xfd7zXZ", "it is packed with xz; unpack it first"),
    (b"version https://git-lfs", "it is a Git LFS pointer, not the data itself"),
    (b"<!doctype", "it is a web page, such as a login or error page, not elevation data"),
    (b"<html", "it is a web page, such as a login or error page, not elevation data"),
    (b"<?xml", "it is an XML document, not elevation data"),
];

/// Returns the file's format, or an error that says what the file is instead.
pub fn identify(input: &ReaderInput) -> Result<FileFormat> {
    let bytes = input.bytes;
    if bytes.is_empty() {
        return Err(FormatError::Empty);
    }
    let head = text::decode(&bytes[..bytes.len().min(HEAD_BYTES)]);
    if let Some(format) = identify_by_header(bytes, &head) {
        return Ok(format);
    }

    let mentions = |word: &[u8]| head.windows(word.len()).any(|window| window == word);
    if mentions(b"fgd.gsi.go.jp/spec") {
        return Err(refused(
            "it is JPGIS GML from Japan's GSI, which is not supported; convert it to GeoTIFF with \
             the jpgis-dem package for Python, or open GSI's PNG tiles with encoding=gsi",
        ));
    }
    if mentions(b"<LandXML") {
        return Err(refused("it is LandXML, which is not supported; export its surface as DXF"));
    }
    let has_signature = |signature: &[u8]| {
        let text_start = head.trim_ascii_start().get(..signature.len());
        bytes.starts_with(signature)
            || text_start.is_some_and(|start| start.eq_ignore_ascii_case(signature))
    };
    if let Some((_, problem)) = FOREIGN.iter().find(|(signature, _)| has_signature(signature)) {
        return Err(refused(problem));
    }
    if let Some(&(_, name)) = CONVERTIBLE.iter().find(|(signature, _)| has_signature(signature)) {
        return Err(FormatError::Unsupported(name.into()));
    }
    identify_headerless(input, &head)
}

/// Recognises the formats that have a distinctive header. `head` is the file's start as text.
fn identify_by_header(bytes: &[u8], head: &[u8]) -> Option<FileFormat> {
    if tiff::is_tiff(bytes) {
        Some(FileFormat::Tiff)
    } else if png::is_png(bytes) {
        Some(FileFormat::Png)
    } else if webp::is_webp(bytes) {
        Some(FileFormat::Webp)
    } else if bmp::is_bmp(bytes) {
        Some(FileFormat::Bmp)
    } else if openexr::is_openexr(bytes) {
        Some(FileFormat::OpenExr)
    } else if netcdf::is_netcdf(bytes) {
        Some(FileFormat::Netcdf)
    } else if las::is_las(bytes) {
        Some(FileFormat::Las)
    } else if shapefile::is_shapefile(bytes) {
        Some(FileFormat::Shapefile)
    } else if dxf::is_dxf(head) {
        Some(FileFormat::Dxf)
    } else if geojson::is_geojson(head) {
        Some(FileFormat::GeoJson)
    } else if bt::is_bt(bytes) {
        Some(FileFormat::Bt)
    } else if dted::header_offset(bytes).is_some() {
        Some(FileFormat::Dted)
    } else if usgs_dem::is_usgs_dem(head) {
        Some(FileFormat::UsgsDem)
    } else if esri_ascii::is_esri_ascii(head) {
        Some(FileFormat::EsriAscii)
    } else {
        None
    }
}

/// Recognises the formats that have a weak signature or none, mostly by extension and sidecars.
fn identify_headerless(input: &ReaderInput, head: &[u8]) -> Result<FileFormat> {
    Ok(match file_name::extension(input.name).as_str() {
        _ if jpeg::is_jpeg(input.bytes) => FileFormat::Jpeg,
        _ if xyz::is_xyz(head) => FileFormat::Xyz,
        "hgt" | "hgts" => FileFormat::Hgt,
        _ if input.sidecars.header.is_some() => FileFormat::Bil,
        "r8" | "r16" | "r32" | "f32" | "raw" => FileFormat::Raw,
        "bil" | "bip" | "bsq" | "flt" => {
            return Err(refused("it needs its .hdr file; give the two together"));
        }
        _ if hgt::standard_size(input.bytes).is_some() => FileFormat::Hgt,
        "dbf" => return Err(refused("it holds only attributes; give its .shp file with it")),
        "csv" | "tsv" | "xyz" => {
            return Err(refused("none of its first rows holds three numbers: x, y and a height"));
        }
        "dem" => {
            return Err(refused(
                "it has no whole USGS DEM header; if it is from GTOPO30, give its .hdr file with it",
            ));
        }
        _ => {
            return Err(refused(
                "it is not an elevation file, or its start is missing. The formats are GeoTIFF, \
                 PNG, WebP, BMP, JPEG, OpenEXR, NetCDF, SRTM .hgt, DTED, USGS DEM, BT, ESRI ASCII, \
                 XYZ, BIL or FLT with a .hdr, .raw, Shapefile, DXF, GeoJSON, LAS and LAZ",
            ));
        }
    })
}

impl FileFormat {
    /// Reads the numbers that a file of this format stores.
    pub fn read(self, input: &ReaderInput, progress: ReadProgress) -> Result<StoredRaster> {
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
            Self::Webp => {
                return colours::read_heights("webp", &webp::picture(input.bytes)?, input);
            }
            Self::Bmp => return colours::read_heights("bmp", &bmp::picture(input.bytes)?, input),
            Self::Jpeg => jpeg::read,
            Self::OpenExr => openexr::read,
            Self::Netcdf => netcdf::read,
            Self::Las => las::read,
            Self::Shapefile => shapefile::read,
            Self::Dxf => dxf::read,
            Self::GeoJson => geojson::read,
        };
        read(input, progress)
    }

    /// Decodes the file as a picture to drape.
    pub fn read_picture(self, bytes: &[u8]) -> Result<RgbaPicture> {
        match self {
            Self::Tiff => tiff::picture(bytes),
            Self::Png => png::picture(bytes),
            Self::Jpeg => jpeg::picture(bytes),
            Self::Webp => webp::picture(bytes),
            Self::Bmp => bmp::picture(bytes),
            _ => Err(refused("a drape must be a PNG, JPEG, WebP, BMP or TIFF picture")),
        }
    }

    /// Returns whether the file may be a picture to drape, rather than only a grid of numbers.
    pub fn is_picture(self, bytes: &[u8]) -> bool {
        match self {
            Self::Tiff => tiff::is_picture(bytes),
            Self::Png => !png::is_gray16(bytes),
            other => matches!(other, Self::Jpeg | Self::Webp | Self::Bmp),
        }
    }

    /// Judges what the file holds. A picture has to be decoded for this, which is slow.
    pub fn terrain_likeness(self, bytes: &[u8]) -> TerrainLikeness {
        if !self.is_picture(bytes) {
            return TerrainLikeness::Heights;
        }
        let Ok(picture) = self.read_picture(bytes) else { return TerrainLikeness::Photograph };
        if self == Self::Jpeg {
            let is_gray = picture.is_nearly_gray();
            return if is_gray { TerrainLikeness::GrayJpeg } else { TerrainLikeness::Photograph };
        }
        match picture.detect_encoding() {
            None => TerrainLikeness::Photograph,
            Some(HeightEncoding::Gray) => TerrainLikeness::GrayLevels,
            Some(_) => TerrainLikeness::Heights,
        }
    }
}
