//! Fits tiles into one grid.

use super::engine_names;
use super::footprint::TileFootprint;
use super::resample::resample;
use crate::formats::{self, Assumption, Warning};
use crate::geo::{GeoTransform, Georeference, Warp};
use crate::settings::{Crop, Settings};
use glam::{DVec2, UVec2};

/// How far a tile's samples may lie from those of the grid, in cells, and still be copied.
const MAX_OFF_GRID_CELLS: f64 = 0.05;
/// Files that cover less than this fraction of the rectangle around them are not one terrain.
const MIN_COVERAGE: f64 = 0.02;

/// The smallest grid that covers some tiles, with the system of the first and the finest cells in
/// that system.
pub struct TileLayout {
    /// The numbers of columns and rows.
    pub size: [u32; 2],
    /// The spacing of samples, if the grid has no coordinates.
    pub cell_m: [f64; 2],
    /// The factor from stored numbers to metres.
    pub z_scale: f64,
    /// What was decided in fitting the tiles together.
    pub assumptions: Vec<Assumption>,
    georeference: Option<Georeference>,
    tiles: Vec<PlacedTile>,
}

/// One tile's place in the grid.
struct PlacedTile {
    footprint: TileFootprint,
    /// The least and the greatest column and row that it covers.
    span: [DVec2; 2],
    fit: TileFit,
}

/// How a tile's samples relate to the grid's.
#[derive(Clone, Copy, PartialEq)]
enum TileFit {
    Aligned,
    Resampled,
    Reprojected,
}

impl TileLayout {
    /// Lays out at least one tile. The error says why they are not of one terrain.
    pub fn new(tiles: &[TileFootprint]) -> Result<Self, String> {
        let mut assumptions = Vec::new();
        let mut base = None;
        let mut placed = match engine_names::lay_out(tiles)? {
            Some(named) => {
                assumptions.push(Assumption::without_setting(named.text));
                tiles.iter().zip(named.corners).map(|(tile, at)| aligned(tile, at.into())).collect()
            }
            None if tiles.len() == 1 => {
                base = tiles[0].georeference.as_deref().cloned();
                vec![aligned(&tiles[0], DVec2::ZERO)]
            }
            None => place_by_coordinates(tiles, base.insert(base_grid(tiles)?))?,
        };
        for (index, tile) in placed.iter().enumerate() {
            if let Some(twin) = placed[..index].iter().find(|other| other.span == tile.span) {
                return Err(misfit(
                    &tile.footprint,
                    &twin.footprint,
                    "it starts where another does",
                ));
            }
        }

        let min = placed.iter().map(|tile| tile.span[0]).fold(DVec2::MAX, DVec2::min);
        let max = placed.iter().map(|tile| tile.span[1]).fold(DVec2::MIN, DVec2::max);
        placed.iter_mut().for_each(|tile| tile.span = tile.span.map(|corner| corner - min));
        let size = (max - min + 1.0).as_uvec2().into();
        let georeference = base.map(|base| {
            let origin = base.transform.at(min.x, min.y);
            formats::regrid(&base, GeoTransform { origin, ..base.transform }, size)
        });
        if georeference.is_some() && tiles.len() > 1 {
            assumptions.push(Assumption::without_setting(describe(&placed)));
        }

        // The unit of a heightmap is guessed from its highest number, which only some tiles have.
        let guesses = tiles.iter().filter_map(|tile| tile.guessed_z_scale);
        let z_scale = guesses.reduce(f64::min).unwrap_or(1.0);
        Ok(Self {
            size,
            cell_m: tiles[0].cell_m,
            z_scale,
            assumptions,
            georeference,
            tiles: placed,
        })
    }

    /// Returns whether the tiles are so far apart that they are most likely of different places.
    pub fn is_scattered(&self) -> bool {
        let area = |tile: &PlacedTile| (tile.span[1] - tile.span[0] + 1.0).element_product();
        let whole = UVec2::from(self.size).as_dvec2().element_product();
        self.tiles.iter().map(area).sum::<f64>() < MIN_COVERAGE * whole
    }

    /// Returns whether any tile is in another system than the grid.
    pub fn reprojects(&self) -> bool {
        self.tiles.iter().any(|tile| tile.fit == TileFit::Reprojected)
    }

    /// Returns the georeference of a part of the grid, if it has coordinates.
    pub fn georeference_of(&self, part: Crop, settings: &Settings) -> Option<Georeference> {
        let whole = self.georeference.as_ref()?;
        let origin = whole.transform.at(part.column.into(), part.row.into());
        let transform = GeoTransform { origin, ..whole.transform };
        let mut georeference = formats::regrid(whole, transform, [part.width, part.height]);
        georeference.cell_m = settings.cell.unwrap_or(georeference.cell_m);
        Some(georeference)
    }

    /// Returns what looks wrong about the joined terrain, which has this georeference.
    pub fn warnings(&self, joined: Option<&Georeference>, settings: &Settings) -> Vec<Warning> {
        let joined = joined.filter(|_| settings.cell.is_none());
        joined.and_then(|it| formats::width_warning(it, settings.crop)).into_iter().collect()
    }

    /// Returns the tiles' indices in the order in which to write them. Where they overlap, one that
    /// is copied then wins over one that is resampled, and otherwise the one that came first.
    pub fn painting_order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.tiles.len()).rev().collect();
        order.sort_by_key(|&index| self.tiles[index].fit == TileFit::Aligned);
        order
    }

    /// Returns the part of the grid that a tile covers.
    pub fn window(&self, index: usize) -> Crop {
        let [min, max] = self.tiles[index].span;
        let size = (max - min + 1.0).as_uvec2();
        Crop { column: min.x as u32, row: min.y as u32, width: size.x, height: size.y }
    }

    /// Returns the factor that brings a tile's heights to the unit of the others.
    pub fn height_factor(&self, index: usize) -> f32 {
        self.tiles[index].footprint.guessed_z_scale.map_or(1.0, |own| (self.z_scale / own) as f32)
    }

    /// Returns the tile's own samples that make a part of its window, unless it must be resampled.
    pub(super) fn own_part(&self, index: usize, part: Crop) -> Option<Crop> {
        let Crop { column, row, .. } = self.window(index);
        let own = Crop { column: part.column - column, row: part.row - row, ..part };
        (self.tiles[index].fit == TileFit::Aligned).then_some(own)
    }

    /// Returns a tile's heights in a part of its window, row after row, before
    /// [`Self::height_factor`]. `read` returns a part of the tile's own samples.
    pub fn read<E>(
        &self,
        index: usize,
        part: Crop,
        read: &dyn Fn(Crop) -> Result<Vec<f32>, E>,
    ) -> Result<Vec<f32>, E> {
        let tile = &self.tiles[index].footprint;
        let grids = self.georeference.as_ref().zip(tile.georeference.as_deref());
        match (self.own_part(index, part), grids.and_then(|(grid, own)| Warp::between(grid, own))) {
            (None, Some(warp)) => resample(warp, tile.size, part, read),
            (own_part, _) => read(own_part.unwrap_or(part)),
        }
    }
}

fn misfit(tile: &TileFootprint, other: &TileFootprint, cause: &str) -> String {
    format!("{} is no tile of the same terrain as {}: {cause}", tile.name, other.name)
}

fn aligned(tile: &TileFootprint, corner: DVec2) -> PlacedTile {
    let span = [corner, corner + UVec2::from(tile.size).as_dvec2() - 1.0];
    PlacedTile { footprint: tile.clone(), span, fit: TileFit::Aligned }
}

/// Returns the grid to extend over all the tiles: the finest in the first one's system.
fn base_grid(tiles: &[TileFootprint]) -> Result<Georeference, String> {
    let first = &tiles[0];
    let mut grids = Vec::new();
    for tile in tiles {
        let (Some(own), Some(reference)) = (&tile.georeference, &first.georeference) else {
            let other = if std::ptr::eq(tile, first) { &tiles[1] } else { tile };
            let cause = "files that do not say where they are need names such as height_x0_y0";
            return Err(misfit(other, first, cause));
        };
        let Some(warp) = Warp::between(own, reference) else {
            let [own, other] = [own, reference]
                .map(|it| it.crs.as_ref().map_or("no named system".into(), |crs| crs.label()));
            let cause = format!(
                "it is in {own} and the other in {other}, which cannot be converted; if they are \
                 really in one system, set crs"
            );
            return Err(misfit(tile, first, &cause));
        };
        if warp.is_direct {
            grids.push(own);
        }
    }
    let area = |grid: &Georeference| {
        DVec2::from(grid.transform.column_step).perp_dot(grid.transform.row_step.into()).abs()
    };
    let finest = grids.into_iter().reduce(|a, b| if area(b) < 0.999 * area(a) { b } else { a });
    finest.map(|grid| (**grid).clone()).ok_or_else(|| "there are no tiles".into())
}

fn place_by_coordinates(
    tiles: &[TileFootprint],
    base: &Georeference,
) -> Result<Vec<PlacedTile>, String> {
    let place = |tile: &TileFootprint| {
        let own = tile.georeference.as_deref()?;
        let warp = Warp::between(own, base)?;
        let last = UVec2::from(tile.size).as_dvec2() - 1.0;
        let corner = warp.at(DVec2::ZERO).round();
        let is_on_grid = |at: DVec2| {
            let mut offset = warp.at(at) - at - corner;
            if let Some(turn) = base.columns_per_turn() {
                offset.x -= turn * (offset.x / turn).round();
            }
            offset.abs_diff_eq(DVec2::ZERO, MAX_OFF_GRID_CELLS)
        };
        if warp.is_direct && [DVec2::ZERO, last * DVec2::X, last].into_iter().all(is_on_grid) {
            return Some(aligned(tile, corner));
        }
        let [min, max] = warp.bounds()?;
        let span = [(min + 1e-3).ceil(), (max - 1e-3).floor().max((min + 1e-3).ceil())];
        let fit = if warp.is_direct { TileFit::Resampled } else { TileFit::Reprojected };
        Some(PlacedTile { footprint: tile.clone(), span, fit })
    };
    let too_far = |tile| misfit(tile, &tiles[0], "it lies beyond the reach of that one's system");
    let placed = tiles.iter().map(|tile| place(tile).ok_or_else(|| too_far(tile)));
    let mut placed = placed.collect::<Result<Vec<_>, _>>()?;
    if let Some(turn) = base.columns_per_turn() {
        close_widest_gap(&mut placed, turn.round());
    }
    Ok(placed)
}

/// Moves tiles by whole turns of the globe, so that the grid leaves out the widest gap between them.
/// Neighbours across 180° so come side by side.
fn close_widest_gap(tiles: &mut [PlacedTile], turn: f64) {
    let span_from = |west: f64| {
        let ends = tiles.iter().map(|PlacedTile { span: [min, max], .. }| {
            (min.x - west).rem_euclid(turn) + max.x - min.x
        });
        ends.fold(0.0, f64::max)
    };
    let mut starts: Vec<f64> = tiles.iter().map(|tile| tile.span[0].x).collect();
    starts.sort_by(f64::total_cmp);
    starts.dedup();
    let best = starts.into_iter().min_by(|a, b| span_from(*a).total_cmp(&span_from(*b)));
    let Some(west) = best else { return };
    for tile in tiles {
        let shift = west + (tile.span[0].x - west).rem_euclid(turn) - tile.span[0].x;
        tile.span = tile.span.map(|corner| corner + shift * DVec2::X);
    }
}

/// Returns a sentence that says how tiles with coordinates were joined.
fn describe(tiles: &[PlacedTile]) -> String {
    let count = |fit| tiles.iter().filter(|tile| tile.fit == fit).count();
    let mut text = format!("{} tiles are joined by their coordinates", tiles.len());
    if let resampled @ 1.. = count(TileFit::Resampled) {
        text += &format!(", with {resampled} resampled to the grid of the finest");
    }
    if let reprojected @ 1.. = count(TileFit::Reprojected) {
        text += &format!(
            ", with {reprojected} reprojected to the system of {}",
            tiles[0].footprint.name
        );
    }
    text + "."
}
