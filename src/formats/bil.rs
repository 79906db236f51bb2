//! Reads binary grids that a `.hdr` file describes: ESRI's BIL, BIP, BSQ and FLT, GTOPO30, and
//! ENVI.

use super::binary::{BinaryLayout, count_implausible_floats};
use super::error::{FormatError, Result, refused};
use super::georeference::{CoordinateUnits, GeoTransform, named_unit_m};
use super::number::{ByteOrder, NumberKind, NumberType};
use super::raster::{
    Assumption, CrsDefinition, RasterMetadata, ReadProgress, ReaderInput, StoredRaster,
    checked_size,
};
use super::text::{self, TextHeader};
use super::{esri_ascii, file_name, sidecar};

/// A grid with sides shorter than this may be cropped, even if it is too large to read whole.
const MAX_STORED_SIDE: u64 = 1 << 22;

/// Reads the first band of a grid whose header is in `input.sidecars`.
pub fn read(input: &ReaderInput, _: ReadProgress) -> Result<StoredRaster> {
    let text = join_braced_lines(&text::decode(input.sidecars.header.unwrap_or_default()));
    let header = TextHeader::new(text::lines(&text));
    let mut metadata = RasterMetadata::default();
    let layout = read_layout(input, &header, &mut metadata).map_err(|error| match error {
        FormatError::Line { .. } => refused(format!("in its .hdr, {error}")),
        other => other,
    })?;
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;
    let format = if file_name::extension(input.name) == "flt" { "flt" } else { "bil" };
    layout.read(format, input, metadata)
}

/// Returns where the first band's samples lie in the file, and fills in `metadata` from the header.
fn read_layout(
    input: &ReaderInput,
    header: &TextHeader,
    metadata: &mut RasterMetadata,
) -> Result<BinaryLayout> {
    let width = header.integer(&["ncols", "samples"])?;
    let height = header.integer(&["nrows", "lines"])?;
    let (Some(width), Some(height)) = (width, height) else {
        return Err(refused("its .hdr does not give ncols and nrows"));
    };
    // A crop may bring a larger grid within the limit, which is checked when it is read.
    let size = match [width, height] {
        [1..MAX_STORED_SIDE, 1..MAX_STORED_SIDE] => [width as u32, height as u32],
        _ => checked_size(width, height)?,
    };

    let bands = header.integer(&["nbands", "bands"])?.unwrap_or(1).clamp(1, 1 << 16);
    let start = header.integer(&["skipbytes", "header offset"])?.unwrap_or(0);
    let bytes_per_sample =
        (input.bytes.len() as u64).saturating_sub(start) / (width * height * bands);
    let number = number_type(input, header, bytes_per_sample, metadata)?;
    if bands > 1 {
        let text = format!("The first of the file's {bands} bands is taken as the heights.");
        metadata.assumptions.push(Assumption::without_setting(text));
    }

    metadata.nodata = header.number(&["nodata", "nodata_value", "data ignore value"])?;
    let first_in_list = |key| {
        let list = header.word(&[key]);
        list.trim_matches(['{', '}']).split(',').next()?.trim().parse::<f64>().ok()
    };
    metadata.scale = first_in_list("data gain values").filter(|&gain| gain != 1.0);
    metadata.offset = first_in_list("data offset values");
    metadata.gray_bits = (number.kind == NumberKind::Unsigned).then_some(8 * number.bytes as u32);
    metadata.transform = read_transform(header, size, metadata)?;

    let packed = BinaryLayout::packed(size, number);
    let band_row_bytes = header.integer(&["bandrowbytes"])?.unwrap_or(0).max(packed.row_stride);
    let (stride, row_stride) = match header.word(&["layout", "interleave"]).as_str() {
        "bip" => (packed.stride * bands, packed.row_stride * bands),
        "bsq" => (packed.stride, band_row_bytes),
        _ => (packed.stride, band_row_bytes.saturating_mul(bands)),
    };
    let row_stride = row_stride.max(header.integer(&["totalrowbytes"])?.unwrap_or(0));
    Ok(BinaryLayout { start, stride, row_stride, ..packed })
}

/// Returns the type of the samples. What the header leaves open is guessed from the file's name,
/// its contents and `bytes_per_sample`, and recorded as an assumption.
fn number_type(
    input: &ReaderInput,
    header: &TextHeader,
    bytes_per_sample: u64,
    metadata: &mut RasterMetadata,
) -> Result<NumberType> {
    let order_name = header.word(&["byteorder", "byte order"]);
    let order =
        if order_name.starts_with(['m', '1', 'b']) { ByteOrder::Big } else { ByteOrder::Little };
    let is_flt = file_name::extension(input.name) == "flt" || order_name.ends_with("first");

    let (stated_kind, bits) = match header.integer(&["data type"])? {
        Some(1) => (Some(NumberKind::Unsigned), 8),
        Some(code @ (2 | 3)) => (Some(NumberKind::Signed), 16 * (code - 1)),
        Some(code @ (4 | 5)) => (Some(NumberKind::Float), 32 * (code - 3)),
        Some(code @ (12 | 13)) => (Some(NumberKind::Unsigned), 16 * (code - 11)),
        Some(code) => return Err(FormatError::Unsupported(format!("ENVI data type {code}"))),
        None => {
            let kind = match header.word(&["pixeltype"]).as_bytes() {
                [b'f', ..] => Some(NumberKind::Float),
                [b's', ..] => Some(NumberKind::Signed),
                [b'u', ..] => Some(NumberKind::Unsigned),
                _ => None,
            };
            let default_bits = if is_flt || kind == Some(NumberKind::Float) {
                32
            } else {
                8 * bytes_per_sample.max(1)
            };
            let bits = header.integer(&["nbits"])?.unwrap_or(default_bits);
            match kind {
                None if is_flt && bits == 32 => (Some(NumberKind::Float), bits),
                _ => (kind, bits),
            }
        }
    };

    // ESRI's default is unsigned, but GTOPO30 and others store signed heights without saying so.
    let float = NumberType { kind: NumberKind::Float, bytes: 4, order };
    let kind = stated_kind.unwrap_or_else(|| match bits {
        8 => NumberKind::Unsigned,
        32 if count_implausible_floats(input.bytes, float) == 0 => NumberKind::Float,
        _ if matches!(header.number(&["nodata"]), Ok(Some(65535.0))) => NumberKind::Unsigned,
        _ => NumberKind::Signed,
    });

    let number = NumberType::new(kind, bits, order)
        .ok_or_else(|| FormatError::Unsupported(format!("a grid of {bits}-bit samples")))?;
    if stated_kind.is_none() || order_name.is_empty() {
        let text = format!(
            "The header leaves the type of the samples open, so they are taken as {number}."
        );
        metadata.assumptions.push(Assumption::without_setting(text));
    }
    Ok(number)
}

/// Returns the steps of an ENVI grid that is turned anticlockwise. GDAL writes a half turn for a
/// grid that is only upside down, and reads it so.
fn envi_axes([east, south]: [f64; 2], degrees: f64) -> GeoTransform {
    if degrees.abs() == 180.0 {
        return GeoTransform::north_up([0.0; 2], [east, -south]);
    }
    let (sin, cos) = libm::sincos(degrees.to_radians());
    GeoTransform {
        origin: [0.0; 2],
        column_step: [cos * east, sin * east],
        row_step: [sin * south, -cos * south],
    }
}

/// Returns the text of a header with each of ENVI's values in braces on one line.
fn join_braced_lines(header: &[u8]) -> Vec<u8> {
    let mut is_inside = false;
    let joined = header.iter().map(|&byte| {
        is_inside = byte == b'{' || (is_inside && byte != b'}');
        if is_inside && byte.is_ascii_whitespace() { b' ' } else { byte }
    });
    joined.collect()
}

/// Returns the geotransform from ENVI's `map info` or ESRI's keys, and adds to `metadata` the units
/// that the header names.
fn read_transform(
    header: &TextHeader,
    size: [u32; 2],
    metadata: &mut RasterMetadata,
) -> Result<Option<GeoTransform>> {
    let system = header.word(&["coordinate system string"]);
    sidecar::fill_units_from_crs(metadata, system.as_bytes());

    // ENVI's {projection, column, row, x, y, cell x, cell y, ...} counts from 1 at the outer corner.
    let map_info = header.word(&["map info"]);
    let fields: Vec<_> = map_info.trim_matches(['{', '}']).split(',').map(str::trim).collect();
    let numbers: Vec<f64> = fields.iter().skip(1).map_while(|field| field.parse().ok()).collect();
    if let [column, row, x, y, east, south, ..] = *numbers {
        let unit = fields.iter().find_map(|field| named_unit_m(field.strip_prefix("units=")?));
        let degrees = fields[0].starts_with("geographic").then_some(CoordinateUnits::DEGREES);
        metadata.units = metadata.units.or(degrees).or(unit.map(CoordinateUnits::Linear));
        if let ["utm", _, _, _, _, _, _, zone, hemisphere, "wgs-84", ..] = *fields
            && let Ok(zone @ 1..=60) = zone.parse::<i32>()
        {
            let zone = if hemisphere == "south" { -zone } else { zone };
            metadata.crs.get_or_insert(CrsDefinition::Utm { zone, datum: 4326 });
        }
        let rotation = fields.iter().find_map(|it| it.strip_prefix("rotation=")?.parse().ok());
        let mut transform = envi_axes([east, south], rotation.unwrap_or(0.0));
        transform.origin = [x, y];
        transform.origin = transform.at(1.5 - column, 1.5 - row);
        return Ok(Some(transform));
    }

    let mut transform = esri_ascii::read_transform(header, size)?;
    if let (Some(transform), Some(x), Some(y)) =
        (&mut transform, header.number(&["ulxmap"])?, header.number(&["ulymap"])?)
    {
        transform.origin = [x, y];
    }
    Ok(transform)
}
