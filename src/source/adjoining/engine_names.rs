//! Places the tiles of game engines and terrain generators, which have no coordinates, by names
//! such as `height_x0_y1.png`.

use super::footprint::TileFootprint;
use crate::formats::{Dem, file_name};

/// A tile whose name gives its place.
#[derive(Clone)]
pub(super) struct NamedTile {
    /// The rest of the name, which the tiles of one terrain share.
    series: String,
    /// The numbers after `x` and `y`.
    index: [u32; 2],
    /// The stored numbers along the first and the last column.
    columns: [Vec<f32>; 2],
    /// The stored numbers along the first and the last row.
    rows: [Vec<f32>; 2],
}

impl NamedTile {
    pub fn is_beside(&self, other: &Self) -> bool {
        self.series == other.series && self.index != other.index
    }
}

/// Returns a tile's place if its name gives one, and it is not on a globe.
pub(super) fn named_tile(name: &str, dem: &Dem) -> Option<NamedTile> {
    let stem = file_name::split(name).0.to_ascii_lowercase();
    let words: Vec<&str> = stem.split(['_', '-', ' ', '.']).collect();
    let number = |word: &str, axis| word.strip_prefix(axis)?.parse::<u16>().ok().map(u32::from);
    let (at, index) = (1..words.len())
        .rev()
        .find_map(|at| Some((at, [number(words[at - 1], 'x')?, number(words[at], 'y')?])))?;
    if dem.georeference.as_ref().is_some_and(|georeference| georeference.crs.is_some()) {
        return None;
    }

    let [width, height] = dem.size.map(|side| side as usize);
    let line = |first: usize, stride: usize, count: usize| {
        let heights = dem.samples.iter().skip(first).step_by(stride).take(count);
        heights.map(|height| height / dem.z_scale as f32).collect()
    };
    Some(NamedTile {
        series: [&words[..at - 1], &words[at + 1..]].concat().join("_"),
        index,
        columns: [0, width - 1].map(|column| line(column, width, height)),
        rows: [0, height - 1].map(|row| line(row * width, 1, width)),
    })
}

/// Where each of a set of named tiles starts, and a sentence that says how that was decided.
pub(super) struct NamedLayout {
    pub corners: Vec<[f64; 2]>,
    pub text: String,
}

/// Lays tiles out by their names, or returns `None` unless all have such names. Their edges show
/// whether neighbours repeat a line of samples, and whether `y` counts south or north.
pub(super) fn lay_out(tiles: &[TileFootprint]) -> Result<Option<NamedLayout>, String> {
    let named: Option<Vec<&NamedTile>> = tiles.iter().map(|tile| tile.named.as_ref()).collect();
    let origin = |tile: &TileFootprint| tile.georeference.as_ref().map(|it| it.transform.origin);
    let have_coordinates = tiles.iter().any(|tile| origin(tile) != origin(&tiles[0]));
    let Some(named) = named.filter(|_| tiles.len() > 1 && !have_coordinates) else {
        return Ok(None);
    };
    let first = &tiles[0];
    if let Some(odd) = tiles.iter().find(|tile| tile.size != first.size) {
        return Err(format!(
            "{} and {} are named as tiles, but differ in size",
            first.name, odd.name
        ));
    }

    let neighbours = |step: [u32; 2]| {
        let pairs = named.iter().flat_map(|a| named.iter().map(move |b| (a, b)));
        pairs.filter(move |(a, b)| b.index == [a.index[0] + step[0], a.index[1] + step[1]])
    };
    let across: f64 = neighbours([1, 0]).map(|(a, b)| gap(&a.columns[1], &b.columns[0])).sum();
    let southward: f64 = neighbours([0, 1]).map(|(a, b)| gap(&a.rows[1], &b.rows[0])).sum();
    let northward: f64 = neighbours([0, 1]).map(|(a, b)| gap(&a.rows[0], &b.rows[1])).sum();
    let counts_north = northward < southward / 2.0;
    let share_edges = across + southward.min(northward) == 0.0;

    let [width, height] = first.size.map(|side| f64::from(side - u32::from(share_edges)));
    let down = if counts_north { -height } else { height };
    let corner =
        |tile: &&NamedTile| [f64::from(tile.index[0]) * width, f64::from(tile.index[1]) * down];
    let text = format!(
        "{} tiles are placed by their names, with x to the east and y to the {}, and {} their edges.",
        tiles.len(),
        if counts_north { "north" } else { "south" },
        if share_edges { "share" } else { "do not share" },
    );
    Ok(Some(NamedLayout { corners: named.iter().map(corner).collect(), text }))
}

/// Returns the sum of the differences between two edges, leaving out what rounding explains.
fn gap(a: &[f32], b: &[f32]) -> f64 {
    let differences = a.iter().zip(b).map(|(a, b)| ((a - b).abs(), a.abs()));
    differences.filter(|(gap, size)| *gap > 1e-6 * size).map(|(gap, _)| f64::from(gap)).sum()
}
