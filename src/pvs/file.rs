//! Reads and writes the `.pvs` file format, whose layout is in `docs/pvs.md`.
//!
//! The checksum catches accidents. Bytes that were made to pass it still cannot cause a panic or a
//! large allocation: lists grow only as their items are read, and all that look-up relies on is
//! checked.

use super::baked::{BakedPvs, PvsError};
use super::cells::{
    BLOCK_DEPTH, BakeTolerance, CellColumn, GridCells, MAX_LAYERS, TerrainViewCells, ViewCells,
};
use super::subject::fnv1a;
use crate::terrain::Extent;
use glam::Vec3;

const MAGIC: &[u8; 8] = b"RIDGEPVS";
const VERSION: u32 = 1;

/// The result of reading part of a file.
type ReadResult<T> = Result<T, PvsError>;

const TRUNCATED: PvsError = PvsError::Damaged("it is cut short");

/// Reports the file as damaged unless the condition holds.
fn require(condition: bool, problem: &'static str) -> ReadResult<()> {
    if condition { Ok(()) } else { Err(PvsError::Damaged(problem)) }
}

/// A little-endian reader that holds the bytes still to be read. It refuses numbers that are not
/// finite.
struct PvsReader<'a>(&'a [u8]);

impl PvsReader<'_> {
    fn bytes<const N: usize>(&mut self) -> ReadResult<[u8; N]> {
        let (bytes, rest) = self.0.split_first_chunk().ok_or(TRUNCATED)?;
        self.0 = rest;
        Ok(*bytes)
    }

    fn u32(&mut self) -> ReadResult<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    fn f32(&mut self) -> ReadResult<f32> {
        let value = f32::from_le_bytes(self.bytes()?);
        require(value.is_finite(), "a number is not finite")?;
        Ok(value)
    }

    fn f64(&mut self) -> ReadResult<f64> {
        let value = f64::from_le_bytes(self.bytes()?);
        require(value.is_finite(), "a number is not finite")?;
        Ok(value)
    }

    fn vec3(&mut self) -> ReadResult<Vec3> {
        Ok(Vec3::new(self.f32()?, self.f32()?, self.f32()?))
    }

    /// Reads a count, and then that many items.
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> ReadResult<T>) -> ReadResult<Vec<T>> {
        (0..self.u32()?).map(|_| item(self)).collect()
    }

    /// Reads and validates the view cells of a terrain.
    fn terrain_cells(&mut self, targets: u32) -> ReadResult<TerrainViewCells> {
        let extent =
            Extent { last: [self.u32()?, self.u32()?], cell_m: [self.f64()?, self.f64()?] };
        let exaggeration = self.f64()?;
        let level = self.u32()?;
        let layers = self.u32()?;
        let tolerance = BakeTolerance { deviation_per_m: self.f64()?, margin_per_m: self.f64()? };
        let columns = self.list(|reader| {
            Ok(CellColumn {
                floor_m: reader.f32()?,
                step_m: reader.f32()?,
                ceilings: reader.bytes()?,
            })
        })?;

        let valid_size = extent.last.iter().all(|cells| (1..1 << 28).contains(cells));
        let valid_scale = extent.cell_m.iter().chain([&exaggeration]).all(|&scale| scale > 0.0);
        let valid_levels =
            (BLOCK_DEPTH..=28).contains(&level) && (1..=MAX_LAYERS).contains(&layers);
        require(valid_size && valid_scale && valid_levels, "its terrain has an impossible size")?;
        let allowances = [tolerance.deviation_per_m, tolerance.margin_per_m];
        let in_range =
            allowances.iter().all(|allowance| (0.0..=BakeTolerance::MAX).contains(allowance));
        require(in_range, "its tolerance is out of range")?;

        let cells = TerrainViewCells { extent, exaggeration, level, layers, tolerance, columns };
        let nodes: u64 = cells.size().map(u64::from).iter().product();
        let counts = [cells.columns.len() as u64, targets.into()];
        require(counts == [nodes; 2], "its cells do not cover its terrain")?;
        Ok(cells)
    }

    /// Reads and validates the view cells of a polygon scene.
    fn grid_cells(&mut self) -> ReadResult<GridCells> {
        let cut_planes = [self.list(Self::f64)?, self.list(Self::f64)?, self.list(Self::f64)?];
        let solids = self.list(|reader| Ok([reader.vec3()?, reader.vec3()?]))?;
        let solids_in = self.list(|reader| reader.list(Self::u32))?;

        let ascending =
            |cut_planes: &Vec<f64>| cut_planes.len() > 1 && cut_planes.is_sorted_by(|a, b| a < b);
        require(cut_planes.iter().all(ascending), "its cells are out of order")?;
        let known = solids_in.iter().flatten().all(|&solid| (solid as usize) < solids.len());
        let cells = GridCells { cut_planes, solids, solids_in };
        let count = cells.size().into_iter().try_fold(1, usize::checked_mul);
        let fits = known && count == Some(cells.solids_in.len());
        require(fits, "its solids do not fit its cells")?;
        Ok(cells)
    }
}

/// Writes a count, and then the items.
fn write_list<T>(out: &mut Vec<u8>, items: &[T], write: impl Fn(&mut Vec<u8>, &T)) {
    out.extend((items.len() as u32).to_le_bytes());
    items.iter().for_each(|item| write(out, item));
}

impl BakedPvs {
    /// Parses and validates the contents of a `.pvs` file.
    pub fn read(bytes: &[u8]) -> ReadResult<Self> {
        let mut reader = PvsReader(bytes.strip_prefix(MAGIC).ok_or(PvsError::Foreign)?);
        match reader.u32()? {
            VERSION => {}
            other => return Err(PvsError::Version(other)),
        }
        let (body, checksum) = reader.0.split_last_chunk::<8>().ok_or(TRUNCATED)?;
        let intact = fnv1a(body.iter().copied()).to_le_bytes() == *checksum;
        require(intact, "its checksum is wrong, so it was changed or cut short")?;

        let mut reader = PvsReader(body);
        let fingerprint = u64::from_le_bytes(reader.bytes()?);
        let targets = reader.u32()?;
        let undecided = u64::from_le_bytes(reader.bytes()?);
        let cells = match reader.bytes()? {
            [0] => ViewCells::Terrain(reader.terrain_cells(targets)?),
            [1] => ViewCells::Grid(reader.grid_cells()?),
            _ => return Err(PvsError::Damaged("its kind of scene is unknown")),
        };
        let baked = Self { fingerprint, cells, targets, undecided, sets: reader.0.into() };

        let complete = baked.cell_count().checked_mul(baked.set_bytes()) == Some(baked.sets.len());
        require(complete, "it does not have one set for each cell")?;
        Ok(baked)
    }

    /// Returns the contents of a `.pvs` file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut body = self.fingerprint.to_le_bytes().to_vec();
        let out = &mut body;
        out.extend(self.targets.to_le_bytes());
        out.extend(self.undecided.to_le_bytes());
        match &self.cells {
            ViewCells::Terrain(TerrainViewCells {
                extent,
                exaggeration,
                level,
                layers,
                tolerance,
                columns,
            }) => {
                out.push(0);
                out.extend(extent.last.map(u32::to_le_bytes).as_flattened());
                out.extend(extent.cell_m.map(f64::to_le_bytes).as_flattened());
                out.extend(exaggeration.to_le_bytes());
                out.extend(level.to_le_bytes());
                out.extend(layers.to_le_bytes());
                out.extend(tolerance.deviation_per_m.to_le_bytes());
                out.extend(tolerance.margin_per_m.to_le_bytes());
                write_list(out, columns, |out, column| {
                    out.extend(
                        [column.floor_m, column.step_m].map(f32::to_le_bytes).as_flattened(),
                    );
                    out.extend(column.ceilings);
                });
            }
            ViewCells::Grid(GridCells { cut_planes, solids, solids_in }) => {
                out.push(1);
                for cut_planes in cut_planes {
                    write_list(out, cut_planes, |out, cut| out.extend(cut.to_le_bytes()));
                }
                write_list(out, solids, |out, solid| {
                    out.extend(solid.iter().flat_map(Vec3::to_array).flat_map(f32::to_le_bytes));
                });
                write_list(out, solids_in, |out, solids| {
                    write_list(out, solids, |out, solid| out.extend(solid.to_le_bytes()));
                });
            }
        }
        out.extend(&self.sets);

        let checksum = fnv1a(body.iter().copied()).to_le_bytes();
        [&MAGIC[..], &VERSION.to_le_bytes(), &body, &checksum].concat()
    }
}
