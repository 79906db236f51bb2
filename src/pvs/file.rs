//! A bake as bytes. `docs/pvs.md` has the layout.
//!
//! The checksum catches accidents. Bytes that were made to pass it still cannot cause a panic or a
//! large allocation: lists grow only as their items are read, and all that look-up relies on is
//! checked.

use super::baked::{Baked, PvsError};
use super::cells::{BLOCK_DEPTH, Boxes, Cells, Column, Ground, MAX_LAYERS, Tolerance};
use super::subject::digest;
use crate::terrain::Extent;
use glam::Vec3;

const MAGIC: &[u8; 8] = b"RIDGEPVS";
const VERSION: u32 = 1;

type Read<T> = Result<T, PvsError>;

const SHORT: PvsError = PvsError::Damaged("it is cut short");

fn require(holds: bool, otherwise: &'static str) -> Read<()> {
    if holds { Ok(()) } else { Err(PvsError::Damaged(otherwise)) }
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn bytes<const N: usize>(&mut self) -> Read<[u8; N]> {
        let (bytes, rest) = self.0.split_first_chunk().ok_or(SHORT)?;
        self.0 = rest;
        Ok(*bytes)
    }

    fn u32(&mut self) -> Read<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    fn f32(&mut self) -> Read<f32> {
        let value = f32::from_le_bytes(self.bytes()?);
        require(value.is_finite(), "a number is not finite").map(|()| value)
    }

    fn f64(&mut self) -> Read<f64> {
        let value = f64::from_le_bytes(self.bytes()?);
        require(value.is_finite(), "a number is not finite").map(|()| value)
    }

    fn vec3(&mut self) -> Read<Vec3> {
        Ok(Vec3::new(self.f32()?, self.f32()?, self.f32()?))
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        (0..self.u32()?).map(|_| item(self)).collect()
    }

    fn ground(&mut self, targets: u32) -> Read<Ground> {
        let extent =
            Extent { last: [self.u32()?, self.u32()?], cell_m: [self.f64()?, self.f64()?] };
        let exaggeration = self.f64()?;
        let level = self.u32()?;
        let layers = self.u32()?;
        let tolerance = Tolerance { deviation_per_m: self.f64()?, margin_per_m: self.f64()? };
        let columns = self.list(|it| {
            Ok(Column { floor_m: it.f32()?, step_m: it.f32()?, ceilings: it.bytes()? })
        })?;
        let sized = extent.last.iter().all(|cells| (1..1 << 28).contains(cells));
        let scaled = extent.cell_m.iter().chain([&exaggeration]).all(|&scale| scale > 0.0);
        let leveled = (BLOCK_DEPTH..=28).contains(&level) && (1..=MAX_LAYERS).contains(&layers);
        require(sized && scaled && leveled, "its terrain has an impossible size")?;
        let shares = [tolerance.deviation_per_m, tolerance.margin_per_m];
        let modest = shares.iter().all(|share| (0.0..=Tolerance::MOST).contains(share));
        require(modest, "its tolerance is out of range")?;
        let ground = Ground { extent, exaggeration, level, layers, tolerance, columns };
        let nodes: u64 = ground.size().map(u64::from).iter().product();
        let counts = [ground.columns.len() as u64, targets.into()];
        require(counts == [nodes; 2], "its cells do not cover its terrain").map(|()| ground)
    }

    fn boxes(&mut self) -> Read<Boxes> {
        let cuts = [self.list(Self::f64)?, self.list(Self::f64)?, self.list(Self::f64)?];
        let solids = self.list(|it| Ok([it.vec3()?, it.vec3()?]))?;
        let solids_in = self.list(|it| it.list(Self::u32))?;
        let rising = |cuts: &Vec<f64>| cuts.len() > 1 && cuts.is_sorted_by(|a, b| a < b);
        require(cuts.iter().all(rising), "its cells are out of order")?;
        let known = solids_in.iter().flatten().all(|&solid| (solid as usize) < solids.len());
        let boxes = Boxes { cuts, solids, solids_in };
        let count = boxes.size().into_iter().try_fold(1, usize::checked_mul);
        let fits = known && count == Some(boxes.solids_in.len());
        require(fits, "its solids do not fit its cells").map(|()| boxes)
    }
}

fn put_list<T>(out: &mut Vec<u8>, items: &[T], put: impl Fn(&mut Vec<u8>, &T)) {
    out.extend((items.len() as u32).to_le_bytes());
    items.iter().for_each(|item| put(out, item));
}

impl Baked {
    pub fn read(bytes: &[u8]) -> Read<Self> {
        let mut reader = Reader(bytes.strip_prefix(MAGIC).ok_or(PvsError::Foreign)?);
        match reader.u32()? {
            VERSION => {}
            other => return Err(PvsError::Version(other)),
        }
        let (body, checksum) = reader.0.split_last_chunk::<8>().ok_or(SHORT)?;
        let intact = digest(body.iter().copied()).to_le_bytes() == *checksum;
        require(intact, "its checksum is wrong, so it was changed or cut short")?;
        let mut reader = Reader(body);
        let fingerprint = u64::from_le_bytes(reader.bytes()?);
        let targets = reader.u32()?;
        let undecided = u64::from_le_bytes(reader.bytes()?);
        let cells = match reader.bytes()? {
            [0] => Cells::Ground(reader.ground(targets)?),
            [1] => Cells::Boxes(reader.boxes()?),
            _ => return Err(PvsError::Damaged("its kind of scene is unknown")),
        };
        let baked = Self { fingerprint, cells, targets, undecided, sets: reader.0.into() };
        let whole = baked.cell_count().checked_mul(baked.set_bytes()) == Some(baked.sets.len());
        require(whole, "it does not have one set for each cell").map(|()| baked)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut body = self.fingerprint.to_le_bytes().to_vec();
        let out = &mut body;
        out.extend(self.targets.to_le_bytes());
        out.extend(self.undecided.to_le_bytes());
        match &self.cells {
            Cells::Ground(Ground { extent, exaggeration, level, layers, tolerance, columns }) => {
                out.push(0);
                out.extend(extent.last.map(u32::to_le_bytes).as_flattened());
                out.extend(extent.cell_m.map(f64::to_le_bytes).as_flattened());
                out.extend(exaggeration.to_le_bytes());
                out.extend(level.to_le_bytes());
                out.extend(layers.to_le_bytes());
                out.extend(tolerance.deviation_per_m.to_le_bytes());
                out.extend(tolerance.margin_per_m.to_le_bytes());
                put_list(out, columns, |out, column| {
                    out.extend(
                        [column.floor_m, column.step_m].map(f32::to_le_bytes).as_flattened(),
                    );
                    out.extend(column.ceilings);
                });
            }
            Cells::Boxes(Boxes { cuts, solids, solids_in }) => {
                out.push(1);
                for cuts in cuts {
                    put_list(out, cuts, |out, cut| out.extend(cut.to_le_bytes()));
                }
                put_list(out, solids, |out, solid| {
                    out.extend(solid.iter().flat_map(Vec3::to_array).flat_map(f32::to_le_bytes));
                });
                put_list(out, solids_in, |out, solids| {
                    put_list(out, solids, |out, solid| out.extend(solid.to_le_bytes()));
                });
            }
        }
        out.extend(&self.sets);
        let checksum = digest(body.iter().copied()).to_le_bytes();
        [&MAGIC[..], &VERSION.to_le_bytes(), &body, &checksum].concat()
    }
}
