//! Reads headerless heightmaps as game engines exchange them: `.r8` and `.r16` of integers, `.r32`
//! of floats, and `.raw` of any of those. They are taken as little-endian and unsigned, as is the
//! custom, unless the data clearly says otherwise.

use super::binary::{BinaryLayout, adjacent_pairs, count_implausible_floats};
use super::error::{Result, refused};
use super::number::{ByteOrder, NumberKind, NumberType};
use super::raster::{
    Assumption, RasterMetadata, ReadProgress, ReaderInput, StoredRaster, checked_size,
};
use super::{file_name, sidecar};

/// Returns a size such as `1000x777` from the file's name.
fn size_in_name(name: &str) -> Option<[u64; 2]> {
    file_name::base(name).split(|letter: char| !letter.is_ascii_digit() && letter != 'x').find_map(
        |word| {
            let (width, height) = word.split_once('x')?;
            Some([width.parse().ok()?, height.parse().ok()?])
        },
    )
}

/// Returns the columns and rows: from the `samples` setting, or else from the file's name, or else
/// those of a square. They must account for the file's length exactly.
fn grid_size(
    input: &ReaderInput,
    sample_bytes: u64,
    assumptions: &mut Vec<Assumption>,
) -> Result<[u32; 2]> {
    let length = input.bytes.len() as u64;
    let fills_file = |[width, height]: &[u64; 2]| {
        width.saturating_mul(*height).saturating_mul(sample_bytes) == length
    };
    if let Some(size @ [width, height]) = input.settings.samples {
        if !fills_file(&size.map(u64::from)) {
            let needed = u64::from(width) * u64::from(height) * sample_bytes;
            return Err(refused(format!(
                "samples={width}x{height} needs {needed} bytes, and the file has {length}"
            )));
        }
        return Ok(size);
    }

    let guesses = [size_in_name(input.name), Some([(length / sample_bytes).isqrt(); 2])];
    let [width, height] = guesses.into_iter().flatten().find(fills_file).ok_or_else(|| {
        refused(format!(
            "its {length} bytes are not a square of {sample_bytes}-byte samples; \
             unless the file is truncated, give its size as samples=COLUMNSxROWS"
        ))
    })?;
    let text =
        format!("The file gives no size, so it is taken as {width}x{height} samples, north first.");
    assumptions.push(Assumption::new("samples", format!("{width}x{height}"), text));
    checked_size(width, height)
}

/// Guesses the sign and byte order of 16-bit samples. Another type replaces the customary one only
/// if it makes the terrain more than twice as smooth.
fn guess_integer_type(bytes: &[u8]) -> NumberType {
    let int16 = |kind, order| NumberType { kind, bytes: 2, order };
    let roughness = |number| adjacent_pairs(bytes, number).map(|[a, b]| (a - b).abs()).sum::<f64>();
    let customary = int16(NumberKind::Unsigned, ByteOrder::Little);
    // 8-bit heights shifted into the high byte would also look smoother with their bytes swapped.
    if adjacent_pairs(bytes, customary).flatten().all(|value| (value as u16).is_multiple_of(256)) {
        return customary;
    }

    // A sea floor is as smooth either way, but unsigned it would crowd the very top of the range.
    let signed = int16(NumberKind::Signed, ByteOrder::Little);
    if adjacent_pairs(bytes, signed).flatten().all(|value| (-11000.0..-1.0).contains(&value)) {
        return signed;
    }

    let others = [
        signed,
        int16(NumberKind::Unsigned, ByteOrder::Big),
        int16(NumberKind::Signed, ByteOrder::Big),
    ];
    others.into_iter().fold(customary, |best, other| {
        if roughness(other) < roughness(best) / 2.0 { other } else { best }
    })
}

/// Guesses the byte order of 32-bit floats from how many implausible heights each order yields.
fn guess_float_type(bytes: &[u8]) -> NumberType {
    let [little, big] = [ByteOrder::Little, ByteOrder::Big].map(|order| NumberType {
        kind: NumberKind::Float,
        bytes: 4,
        order,
    });
    if count_implausible_floats(bytes, big) < count_implausible_floats(bytes, little) / 2 {
        big
    } else {
        little
    }
}

/// Returns the size of a `.raw` file's samples, from its length and the size of its grid.
fn raw_sample_bytes(input: &ReaderInput) -> u64 {
    let length = input.bytes.len() as u64;
    let given = input.settings.samples.map(|size| size.map(u64::from)).or(size_in_name(input.name));
    let fits = |bytes: &u64| {
        let [width, height] = given.unwrap_or([(length / bytes).isqrt(); 2]);
        width.saturating_mul(height).saturating_mul(*bytes) == length
    };
    match [2, 4, 1].into_iter().find(fits) {
        // A square of floats has the length of a square of bytes with twice the side. Of those
        // bytes, the first in each four would be noise.
        Some(4) if given.is_none() => {
            let byte =
                NumberType { kind: NumberKind::Unsigned, bytes: 1, order: ByteOrder::Little };
            let steps: Vec<_> =
                adjacent_pairs(input.bytes, byte).map(|[a, b]| (a - b).abs()).collect();
            if steps.iter().sum::<f64>() < 16.0 * steps.len() as f64 { 1 } else { 4 }
        }
        found => found.unwrap_or(2),
    }
}

pub fn read(input: &ReaderInput, _: ReadProgress) -> Result<StoredRaster> {
    let sample_bytes = match file_name::extension(input.name).as_str() {
        "r32" | "f32" => 4,
        "r8" => 1,
        "raw" => raw_sample_bytes(input),
        _ => 2,
    };
    let (format, number) = match sample_bytes {
        1 => ("r8", NumberType { kind: NumberKind::Unsigned, bytes: 1, order: ByteOrder::Little }),
        4 => ("r32", guess_float_type(input.bytes)),
        _ => ("r16", guess_integer_type(input.bytes)),
    };
    let mut metadata = RasterMetadata {
        gray_bits: (number.kind == NumberKind::Unsigned).then_some(8 * number.bytes as u32),
        ..RasterMetadata::default()
    };
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;
    let size = grid_size(input, number.bytes as u64, &mut metadata.assumptions)?;
    metadata
        .assumptions
        .push(Assumption::without_setting(format!("The samples are taken as {number}.")));
    BinaryLayout::packed(size, number).read(format, input, metadata)
}
