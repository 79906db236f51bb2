//! Bare samples as game engines exchange them: `.r16` and `.raw` of 16-bit integers, and `.r32`
//! of floats. They are little-endian and unsigned by custom, unless the data plainly says otherwise.

use super::binary::{Layout, neighbours, odd_floats};
use super::error::{Result, refused};
use super::number::{Kind, Number, Order};
use super::raster::{Assumption, Input, Progress, Raster, RasterMetadata, checked_size};
use super::{names, sidecar};

/// A size like `1000x777` in the file's name.
fn size_in_name(name: &str) -> Option<[u64; 2]> {
    names::base(name).split(|letter: char| !letter.is_ascii_digit() && letter != 'x').find_map(
        |word| {
            let (width, height) = word.split_once('x')?;
            Some([width.parse().ok()?, height.parse().ok()?])
        },
    )
}

fn size(input: &Input, bytes: u64, assumed: &mut Vec<Assumption>) -> Result<[u32; 2]> {
    let length = input.bytes.len() as u64;
    let fills =
        |[width, height]: &[u64; 2]| width.saturating_mul(*height).saturating_mul(bytes) == length;
    if let Some(size @ [width, height]) = input.settings.samples {
        if !fills(&size.map(u64::from)) {
            let needed = u64::from(width) * u64::from(height) * bytes;
            return Err(refused(format!(
                "samples={width}x{height} needs {needed} bytes, and the file has {length}"
            )));
        }
        return Ok(size);
    }
    let guesses = [size_in_name(input.name), Some([(length / bytes).isqrt(); 2])];
    let [width, height] = guesses.into_iter().flatten().find(fills).ok_or_else(|| {
        refused(format!(
            "its {length} bytes are not a square of {bytes}-byte samples; \
             unless the file is truncated, give its size as samples=COLUMNSxROWS"
        ))
    })?;
    let text =
        format!("The file gives no size, so it is taken as {width}x{height} samples, north first.");
    assumed.push(Assumption::new("samples", format!("{width}x{height}"), text));
    checked_size(width, height)
}

fn integer_type(bytes: &[u8]) -> Number {
    let of = |kind, order| Number { kind, bytes: 2, order };
    let roughness = |number| neighbours(bytes, number).map(|[a, b]| (a - b).abs()).sum::<f64>();
    let usual = of(Kind::Unsigned, Order::Little);
    // 8-bit heights shifted into the high byte would also look smoother with their bytes swapped.
    if neighbours(bytes, usual).flatten().all(|value| (value as u16).is_multiple_of(256)) {
        return usual;
    }
    // A sea floor is as smooth either way, but unsigned it would crowd the very top of the range.
    let signed = of(Kind::Signed, Order::Little);
    if neighbours(bytes, signed).flatten().all(|value| (-11000.0..-1.0).contains(&value)) {
        return signed;
    }
    let others = [signed, of(Kind::Unsigned, Order::Big), of(Kind::Signed, Order::Big)];
    others.into_iter().fold(usual, |best, other| {
        if roughness(other) < roughness(best) / 2.0 { other } else { best }
    })
}

fn float_type(bytes: &[u8]) -> Number {
    let [little, big] =
        [Order::Little, Order::Big].map(|order| Number { kind: Kind::Float, bytes: 4, order });
    if odd_floats(bytes, big) < odd_floats(bytes, little) / 2 { big } else { little }
}

pub fn read(input: &Input, _: Progress) -> Result<Raster> {
    let (format, number) = match names::extension(input.name).as_str() {
        "r32" | "f32" => ("r32", float_type(input.bytes)),
        _ => ("r16", integer_type(input.bytes)),
    };
    let mut meaning = RasterMetadata {
        gray_bits: (number.kind == Kind::Unsigned).then_some(16),
        ..RasterMetadata::default()
    };
    sidecar::complete(&mut meaning, input.sidecars)?;
    let size = size(input, number.bytes as u64, &mut meaning.assumptions)?;
    meaning.assumptions.push(Assumption::fixed(format!("The samples are taken as {number}.")));
    Layout::packed(size, number).read(format, input, meaning)
}
