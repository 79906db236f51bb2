//! ESRI's ASCII grid: `key value` lines, then numbers in rows from the north, wrapped anyhow.

use super::error::{FormatError, Result, refused};
use super::ground::GeoTransform;
use super::raster::{Input, Progress, Raster, RasterMetadata, checked_size};
use super::sidecar;
use super::text::{self, Comma, Header, Line, Numbers};

/// The lines before the first that starts with a number.
fn header(text: &[u8]) -> impl Iterator<Item = Line<'_>> + Clone {
    let starts_with_number =
        |line| text::words(line, Comma::Separator).next().and_then(text::number).is_some();
    text::lines(text).take_while(move |(_, line)| !starts_with_number(line))
}

pub fn is_esri_ascii(text: &[u8]) -> bool {
    !Header::new(header(text)).word(&["ncols", "nrows"]).is_empty()
}

/// Where the keys that ESRI's text and binary grids share put the samples.
pub fn placement(header: &Header, size: [u32; 2]) -> Result<Option<GeoTransform>> {
    let sides = [
        header.number(&["dx", "xdim", "xcellsize", "cellsize"])?,
        header.number(&["dy", "ydim", "ycellsize", "cellsize"])?,
    ];
    let [Some(east), Some(south)] = sides else { return Ok(None) };
    let cell = [east.abs(), south.abs()];
    let lowest = |axis: &str, cell: f64| -> Result<f64> {
        let centre = header.number(&[&format!("{axis}llcenter"), &format!("{axis}llcentre")])?;
        let corner = header.number(&[&format!("{axis}llcorner")])?;
        Ok(centre.unwrap_or(corner.unwrap_or(0.0) + cell / 2.0))
    };
    let north = lowest("y", cell[1])? + cell[1] * f64::from(size[1] - 1);
    Ok(Some(GeoTransform::north_up([lowest("x", cell[0])?, north], cell)))
}

/// Commas separate values if they can be nothing else, or if that gives the promised count.
fn comma<'a>(body: impl Iterator<Item = Line<'a>> + Clone, count: usize) -> Comma {
    let Some((_, line)) = body.clone().find(|(_, line)| line.contains(&b',')) else {
        return Comma::Separator;
    };
    let separated =
        || body.map(|(_, line)| text::words(line, Comma::Separator).count()).sum::<usize>();
    if !text::may_have_decimal_commas(line) || separated() == count {
        Comma::Separator
    } else {
        Comma::Decimal
    }
}

/// Says where the count of values goes wrong: at a row unlike the first, or else at the end.
fn miscounted<'a>(
    body: impl Iterator<Item = Line<'a>>,
    comma: Comma,
    [width, height]: [u32; 2],
) -> FormatError {
    let counts: Vec<_> =
        body.map(|(line, text)| (line, text::words(text, comma).count())).collect();
    let promised = width as usize * height as usize;
    let found = counts.iter().map(|it| it.1).sum::<usize>();
    let (whole, others): (Vec<_>, Vec<_>) = counts.iter().partition(|it| it.1 == width as usize);
    if let Some(&&(line, count)) =
        others.first().filter(|_| whole.len() >= others.len() && counts.len() == height as usize)
    {
        return FormatError::Line {
            line,
            problem: format!("the row has {count} values, and ncols is {width}"),
        };
    }
    let cause =
        if found < promised { "the file is truncated" } else { "there are too many values" };
    let problem = format!(
        "{cause}: the header promises {width}x{height} = {promised} values, and there are {found}"
    );
    FormatError::Line { line: counts.last().map_or(1, |it| it.0), problem }
}

pub fn read(input: &Input, progress: Progress) -> Result<Raster> {
    let text = text::decode(input.bytes);
    let body = text::lines(&text).skip(header(&text).count());
    let keys = Header::new(header(&text));
    let [Some(width), Some(height)] = [keys.whole(&["ncols"])?, keys.whole(&["nrows"])?] else {
        return Err(refused("its header does not give both ncols and nrows"));
    };
    let size = checked_size(width, height)?;
    let mut meaning = RasterMetadata {
        placement: placement(&keys, size)?,
        nodata: keys.number(&["nodata_value", "nodata", "nodatavalue"])?,
        ..RasterMetadata::default()
    };
    sidecar::complete(&mut meaning, input.sidecars)?;

    let count = (width * height) as usize;
    let comma = if text.contains(&b',') { comma(body.clone(), count) } else { Comma::Separator };
    // A value takes at least two bytes, which bounds what a false header can make us allocate.
    let mut samples = Vec::with_capacity(count.min(text.len() / 2));
    let mut numbers = Numbers::default();
    for (line, words) in body.clone() {
        for word in text::words(words, comma) {
            samples.push(numbers.read(line, word)? as f32);
        }
        if samples.len() > count {
            break;
        }
        if line % 64 == 0 {
            progress(samples.len() as f32 / count as f32);
        }
    }
    if samples.len() != count {
        return Err(miscounted(body, comma, size));
    }
    let header_has_points = header(&text).any(|(_, line)| line.contains(&b'.'));
    numbers.settle(header_has_points, &mut meaning.assumptions)?;
    Ok(Raster::whole("esri-ascii", size, samples, meaning))
}
