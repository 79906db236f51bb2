//! Binary grids described by a `.hdr`: ESRI's BIL, BIP, BSQ and FLT, GTOPO30, and ENVI's.

use super::binary::{Layout, odd_floats};
use super::error::{FormatError, Result, refused};
use super::ground::{GeoTransform, Units, named_unit_m};
use super::number::{Kind, Number, Order};
use super::raster::{Assumption, Input, Progress, Raster, RasterMetadata, checked_size};
use super::text::{self, Header};
use super::{esri_ascii, names, sidecar};

const MAX_STORED_SIDE: u64 = 1 << 22;

pub fn read(input: &Input, _: Progress) -> Result<Raster> {
    let text = text::decode(input.sidecars.header.unwrap_or_default());
    let header = Header::new(text::lines(&text));
    let mut meaning = RasterMetadata::default();
    let layout = describe(input, &header, &mut meaning).map_err(|error| match error {
        FormatError::Line { .. } => refused(format!("in its .hdr, {error}")),
        other => other,
    })?;
    sidecar::complete(&mut meaning, input.sidecars)?;
    let format = if names::extension(input.name) == "flt" { "flt" } else { "bil" };
    layout.read(format, input, meaning)
}

fn describe(input: &Input, header: &Header, meaning: &mut RasterMetadata) -> Result<Layout> {
    let sides = [header.whole(&["ncols", "samples"])?, header.whole(&["nrows", "lines"])?];
    let [Some(width), Some(height)] = sides else {
        return Err(refused("its .hdr does not give ncols and nrows"));
    };
    // A crop may bring a larger grid within the limit, which is checked when it is read.
    let size = match [width, height] {
        [1..MAX_STORED_SIDE, 1..MAX_STORED_SIDE] => [width as u32, height as u32],
        _ => checked_size(width, height)?,
    };
    let bands = header.whole(&["nbands", "bands"])?.unwrap_or(1).clamp(1, 1 << 16);
    let start = header.whole(&["skipbytes", "header offset"])?.unwrap_or(0);
    let bytes_each = (input.bytes.len() as u64).saturating_sub(start) / (width * height * bands);
    let number = number_type(input, header, bytes_each, meaning)?;
    if bands > 1 {
        let text = format!("The first of the file's {bands} bands is taken as the heights.");
        meaning.assumptions.push(Assumption::fixed(text));
    }
    meaning.nodata = header.number(&["nodata", "nodata_value", "data ignore value"])?;
    meaning.gray_bits = (number.kind == Kind::Unsigned).then_some(8 * number.bytes as u32);
    meaning.placement = placement(header, size, meaning)?;

    let packed = Layout::packed(size, number);
    let band_row = header.whole(&["bandrowbytes"])?.unwrap_or(0).max(packed.row_stride);
    let (stride, row_stride) = match header.word(&["layout", "interleave"]).as_str() {
        "bip" => (packed.stride * bands, packed.row_stride * bands),
        "bsq" => (packed.stride, band_row),
        _ => (packed.stride, band_row.saturating_mul(bands)),
    };
    let row_stride = row_stride.max(header.whole(&["totalrowbytes"])?.unwrap_or(0));
    Ok(Layout { start, stride, row_stride, ..packed })
}

fn number_type(
    input: &Input,
    header: &Header,
    bytes_each: u64,
    meaning: &mut RasterMetadata,
) -> Result<Number> {
    let order_name = header.word(&["byteorder", "byte order"]);
    let order = if order_name.starts_with(['m', '1', 'b']) { Order::Big } else { Order::Little };
    let is_flt = names::extension(input.name) == "flt" || order_name.ends_with("first");
    let (stated, bits) = match header.whole(&["data type"])? {
        Some(1) => (Some(Kind::Unsigned), 8),
        Some(code @ (2 | 3)) => (Some(Kind::Signed), 16 * (code - 1)),
        Some(code @ (4 | 5)) => (Some(Kind::Float), 32 * (code - 3)),
        Some(code @ (12 | 13)) => (Some(Kind::Unsigned), 16 * (code - 11)),
        Some(code) => return Err(FormatError::Unsupported(format!("ENVI data type {code}"))),
        None => {
            let kind = match header.word(&["pixeltype"]).as_bytes() {
                [b'f', ..] => Some(Kind::Float),
                [b's', ..] => Some(Kind::Signed),
                [b'u', ..] => Some(Kind::Unsigned),
                _ => None,
            };
            let usual =
                if is_flt || kind == Some(Kind::Float) { 32 } else { 8 * bytes_each.max(1) };
            let bits = header.whole(&["nbits"])?.unwrap_or(usual);
            (kind.or((is_flt && bits == 32).then_some(Kind::Float)), bits)
        }
    };
    // ESRI's default is unsigned, but GTOPO30 and its heirs store signed heights without saying so.
    let float = Number { kind: Kind::Float, bytes: 4, order };
    let kind = stated.unwrap_or_else(|| match bits {
        8 => Kind::Unsigned,
        32 if odd_floats(input.bytes, float) == 0 => Kind::Float,
        _ if matches!(header.number(&["nodata"]), Ok(Some(65535.0))) => Kind::Unsigned,
        _ => Kind::Signed,
    });
    let number = Number::new(kind, bits, order)
        .ok_or_else(|| FormatError::Unsupported(format!("a grid of {bits}-bit samples")))?;
    if stated.is_none() || order_name.is_empty() {
        let text = format!(
            "The header leaves the type of the samples open, so they are taken as {number}."
        );
        meaning.assumptions.push(Assumption::fixed(text));
    }
    Ok(number)
}

fn placement(
    header: &Header,
    size: [u32; 2],
    meaning: &mut RasterMetadata,
) -> Result<Option<GeoTransform>> {
    let system = header.word(&["coordinate system string"]);
    sidecar::projection_text(meaning, system.as_bytes());
    // ENVI's {projection, column, row, x, y, cell x, cell y, ...} counts from 1 at the outer corner.
    let map_info = header.word(&["map info"]);
    let fields: Vec<_> = map_info.trim_matches(['{', '}']).split(',').map(str::trim).collect();
    let numbers: Vec<f64> = fields.iter().skip(1).map_while(|field| field.parse().ok()).collect();
    if let [column, row, x, y, east, south, ..] = *numbers {
        let unit = fields.iter().find_map(|field| named_unit_m(field.strip_prefix("units=")?));
        let degrees = fields[0].starts_with("geographic").then_some(Units::DEGREES);
        meaning.units = meaning.units.or(degrees).or(unit.map(Units::Linear));
        let first = [x + (1.5 - column) * east, y - (1.5 - row) * south];
        return Ok(Some(GeoTransform::north_up(first, [east, south])));
    }
    let mut placement = esri_ascii::placement(header, size)?;
    if let (Some(placement), Some(x), Some(y)) =
        (&mut placement, header.number(&["ulxmap"])?, header.number(&["ulymap"])?)
    {
        placement.first = [x, y];
    }
    Ok(placement)
}
