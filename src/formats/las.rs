//! Reads lidar point clouds in the ASPRS's LAS format, versions 1.0 to 1.4, and in Martin Isenburg's
//! compressed form of it, LAZ.

use super::cursor::ByteCursor;
use super::error::{Result, damaged, refused};
use super::geo_keys::GeoTags;
use super::number::ByteOrder;
use super::raster::{
    Assumption, CrsDefinition, RasterMetadata, ReadProgress, ReaderInput, StoredRaster,
};
use super::sidecar;
use super::survey::{Survey, SurveyPoint, SurveySurface, check_point_count};
use laz::{LasZipDecompressor, LazVlr};
use std::io::Cursor;

const GROUND: u8 = 2;
/// The classes of low and of high noise.
const NOISE: [u8; 2] = [7, 18];
/// Progress is reported after this many points.
const BATCH_POINTS: u64 = 1 << 14;
/// No real cloud packs more points than this into a byte.
const MAX_POINTS_PER_BYTE: u64 = 50;

pub fn is_las(bytes: &[u8]) -> bool {
    bytes.starts_with(b"LASF")
}

/// What a file's header and variable-length records say.
#[derive(Default)]
struct LasHeader<'a> {
    points_offset: u64,
    /// The layout of a point's record, from 0 to 10.
    point_format: u8,
    record_bytes: u64,
    point_count: u64,
    scale: [f64; 3],
    offset: [f64; 3],
    /// The least and the greatest value of each coordinate.
    bounds: [[f64; 2]; 3],
    /// The parameters of the compression, if the points are compressed.
    laszip: Option<&'a [u8]>,
    geo_tags: GeoTags,
    wkt: Option<String>,
}

impl<'a> LasHeader<'a> {
    fn new(bytes: &'a [u8]) -> Result<Self> {
        let file = ByteCursor::new(bytes, ByteOrder::Little, "its LAS header");
        let mut fields = file.at(94);
        let header_bytes = fields.unsigned(2)?;
        let mut header = Self { points_offset: fields.unsigned(4)?, ..Self::default() };
        let record_count = fields.unsigned(4)?;
        // The top two bits mark compression.
        header.point_format = fields.unsigned(1)? as u8 & 63;
        header.record_bytes = fields.unsigned(2)?;
        header.point_count = fields.unsigned(4)?;
        fields.skip(20);
        header.scale = [fields.f64()?, fields.f64()?, fields.f64()?];
        header.offset = [fields.f64()?, fields.f64()?, fields.f64()?];
        for [min, max] in &mut header.bounds {
            *max = fields.f64()?;
            *min = fields.f64()?;
        }
        header.read_records(file.at(header_bytes), record_count, 2)?;

        let is_version_4 = file.at(25).unsigned(1)? >= 4 && header_bytes >= 375;
        if is_version_4 {
            let mut fields = file.at(235);
            let extended_offset = fields.unsigned(8)?;
            let extended_count = fields.unsigned(4)?;
            header.point_count = header.point_count.max(fields.unsigned(8)?);
            header.read_records(file.at(extended_offset), extended_count, 8)?;
        }
        if header.point_format > 10 || header.record_bytes < 20 {
            return Err(damaged("its LAS header gives no known layout of points"));
        }
        Ok(header)
    }

    /// Reads `count` variable-length records, whose lengths take `length_bytes` each.
    fn read_records(
        &mut self,
        mut records: ByteCursor<'a>,
        count: u64,
        length_bytes: u64,
    ) -> Result<()> {
        for _ in 0..count {
            records.skip(2);
            let owner = records.text(16)?;
            let id = records.unsigned(2)?;
            let length = records.unsigned(length_bytes)?;
            records.skip(32);
            let body = records.take(length)?;
            let text = || String::from_utf8_lossy(body).trim_end_matches('\0').to_owned();
            match (owner.as_str(), id) {
                ("laszip encoded", 22204) => self.laszip = Some(body),
                ("LASF_Projection", 2112) => {
                    self.wkt = Some(text()).filter(|wkt| wkt.contains('['))
                }
                ("LASF_Projection", 34735) => {
                    self.geo_tags.keys =
                        body.as_chunks().0.iter().map(|it| u16::from_le_bytes(*it)).collect();
                }
                ("LASF_Projection", 34736) => {
                    self.geo_tags.doubles =
                        body.as_chunks().0.iter().map(|it| f64::from_le_bytes(*it)).collect();
                }
                ("LASF_Projection", 34737) => self.geo_tags.text = text(),
                _ => {}
            }
        }
        Ok(())
    }

    /// Returns a point's class, or `None` if it is marked as withheld.
    fn class(&self, record: &[u8]) -> Option<u8> {
        if self.point_format < 6 {
            (record[15] & 0x80 == 0).then_some(record[15] & 31)
        } else {
            (record[15] & 4 == 0).then_some(record[16])
        }
    }

    fn position(&self, record: &[u8]) -> SurveyPoint {
        let integers = record.as_chunks().0;
        [0, 1, 2].map(|axis| {
            f64::from(i32::from_le_bytes(integers[axis])) * self.scale[axis] + self.offset[axis]
        })
    }

    /// Returns whether a point lies far outside the header's bounds. LAZ has no checksum, so this is
    /// how damage shows. Some writers leave the bounds empty, or a little out of date.
    fn is_astray(&self, record: &[u8]) -> bool {
        let is_outside = |(value, [min, max]): (f64, [f64; 2])| {
            let margin = (max - min).max(100.0);
            min < max && (value < min - margin || value > max + margin)
        };
        self.position(record).into_iter().zip(self.bounds).any(is_outside)
    }

    /// Returns a decompressor at the first point. The table of chunks ends the compressed points,
    /// so checking it finds a cut file at once.
    fn decompressor(
        &self,
        bytes: &'a [u8],
        laszip: &[u8],
    ) -> Result<LasZipDecompressor<'a, Cursor<&'a [u8]>>> {
        let file = ByteCursor::new(bytes, ByteOrder::Little, "its compressed points");
        // Compressor 1 has no chunks. A writer that cannot seek puts the table's offset last.
        if laszip.first() != Some(&1) {
            let mut table = file.at(self.points_offset).unsigned(8)?;
            if table == u64::MAX {
                table = file.at(bytes.len() as u64 - 8).unsigned(8)?;
            }
            let chunk_count = file.at(table.saturating_add(4)).unsigned(4)?;
            if chunk_count > bytes.len() as u64 / 16 {
                return Err(damaged("its table of LAZ chunks is corrupt"));
            }
        }
        let parameters = LazVlr::from_buffer(laszip).map_err(damaged)?;
        if parameters.items_size() != self.record_bytes
            || self.point_count > MAX_POINTS_PER_BYTE * bytes.len() as u64
        {
            return Err(damaged("its LAS header does not agree with its compressed points"));
        }
        let mut source = Cursor::new(bytes);
        source.set_position(self.points_offset);
        LasZipDecompressor::new(source, parameters).map_err(damaged)
    }

    /// Calls `visit` with the record of each point.
    fn each_record(
        &self,
        bytes: &'a [u8],
        progress: ReadProgress,
        visit: &mut dyn FnMut(&[u8]),
    ) -> Result<()> {
        let mut stored =
            ByteCursor::new(bytes, ByteOrder::Little, "its list of points").at(self.points_offset);
        let mut decompressor =
            self.laszip.map(|laszip| self.decompressor(bytes, laszip)).transpose()?;
        if decompressor.is_none() {
            stored = stored.part(self.point_count * self.record_bytes)?;
        }
        let mut buffer = Vec::new();
        for done in (0..self.point_count).step_by(BATCH_POINTS as usize) {
            let length = BATCH_POINTS.min(self.point_count - done) * self.record_bytes;
            let records = match &mut decompressor {
                Some(decompressor) => {
                    buffer.resize(length as usize, 0);
                    let failed = || damaged("its compressed points are corrupt or cut short");
                    // Decoding stops at the first bad point, since all after it are noise.
                    for record in buffer.chunks_exact_mut(self.record_bytes as usize) {
                        decompressor.decompress_one(record).map_err(|_| failed())?;
                        if self.is_astray(record) {
                            return Err(failed());
                        }
                    }
                    &buffer
                }
                None => stored.take(length)?,
            };
            records.chunks_exact(self.record_bytes as usize).for_each(&mut *visit);
            progress(done as f32 / self.point_count as f32);
        }
        Ok(())
    }
}

/// The points that the `columns` setting asks for.
#[derive(PartialEq)]
enum PointChoice {
    /// The ground, or the top surface if no point is classed as ground.
    Automatic,
    Top,
    Classes(Vec<u8>),
}

impl PointChoice {
    fn new(columns: Option<&str>) -> Result<Self> {
        Ok(match columns.map(str::to_ascii_lowercase).as_deref() {
            None => Self::Automatic,
            Some("top") => Self::Top,
            Some("ground") => Self::Classes(vec![GROUND]),
            Some(list) => {
                let classes = list.split(',').map(|class| class.trim().parse().ok());
                Self::Classes(classes.collect::<Option<_>>().ok_or_else(|| {
                    refused("for a point cloud, columns takes ground, top, or classes such as 2,9")
                })?)
            }
        })
    }
}

pub fn read(input: &ReaderInput, progress: ReadProgress) -> Result<StoredRaster> {
    let header = LasHeader::new(input.bytes)?;
    check_point_count(header.point_count)?;
    let choice = PointChoice::new(input.settings.columns.as_deref())?;

    let mut points = Vec::new();
    let mut has_ground = false;
    let mut visit = |record: &[u8]| {
        let Some(class) = header.class(record) else { return };
        // Every point is kept until the first on the ground shows that the cloud is classified.
        if choice == PointChoice::Automatic && class == GROUND && !has_ground {
            has_ground = true;
            points.clear();
        }
        let is_wanted = match &choice {
            PointChoice::Classes(classes) => classes.contains(&class),
            _ if has_ground => class == GROUND,
            _ => !NOISE.contains(&class),
        };
        if is_wanted {
            points.push(header.position(record));
        }
    };
    header.each_record(input.bytes, &mut |done| progress(0.7 * done), &mut visit)?;
    if points.is_empty() {
        return Err(refused("it has no points of the classes asked for; columns=top takes all"));
    }

    let mut metadata = RasterMetadata::default();
    let keys = header.geo_tags.clone();
    metadata.units = keys.units();
    metadata.vertical_unit_m = keys.vertical_unit_m();
    let from_keys = keys.names_a_system().then_some(CrsDefinition::GeoKeys(keys));
    metadata.crs = header.wkt.clone().map(CrsDefinition::Text).or(from_keys);
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;
    let surface = match choice {
        PointChoice::Automatic if has_ground => {
            let text =
                "Only the points classed as ground are used; columns=top adds trees and buildings.";
            metadata.assumptions.push(Assumption::new("columns", "ground", text));
            SurveySurface::Through
        }
        PointChoice::Automatic => {
            let text = "No point is classed as ground, so the top surface is shown.";
            metadata.assumptions.push(Assumption::new("columns", "top", text));
            SurveySurface::Top
        }
        PointChoice::Top => SurveySurface::Top,
        PointChoice::Classes(_) => SurveySurface::Through,
    };
    let format = if header.laszip.is_some() { "laz" } else { "las" };
    let survey = Survey { points, surface, ..Survey::default() };
    survey.grid(format, metadata, input.settings, &mut |done| progress(0.7 + 0.3 * done))
}
