//! Small terrains whose samples the tests know, and rays through them.

use ridgeline::{Observer, Options, Terrain};

/// A heightmap, kept apart from the terrain that is made of it.
pub struct Grid {
    pub size: [u32; 2],
    pub cell_m: [f64; 2],
    pub samples: Vec<f32>,
}

impl Grid {
    /// Makes one from the height at each column and row.
    pub fn new(size: [u32; 2], cell_m: [f64; 2], mut height: impl FnMut(f64, f64) -> f64) -> Self {
        let sample = |index: u32| height((index % size[0]).into(), (index / size[0]).into()) as f32;
        Self { size, cell_m, samples: (0..size[0] * size[1]).map(sample).collect() }
    }

    /// Makes rough hills on oblong cells.
    pub fn hills(size: [u32; 2], seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let phase = 10.0 * random.f64();
        Self::new(size, [25.0, 31.0], |x, y| {
            let ridges = 90.0 * (x / 13.0 + phase).sin() * (y / 9.0 - phase).cos();
            500.0 + ridges + 20.0 * ((x + 2.0 * y) / 5.0).sin() + 4.0 * random.f64()
        })
    }

    pub fn terrain(&self) -> Terrain {
        Terrain::from_heights(self.size, self.cell_m, self.samples.clone()).unwrap()
    }

    pub fn at(&self, [column, row]: [u32; 2]) -> f64 {
        let [columns, rows] = self.size;
        self.samples[(row.min(rows - 1) * columns + column.min(columns - 1)) as usize].into()
    }

    /// Returns every column and row.
    pub fn all(&self) -> impl Iterator<Item = [u32; 2]> {
        (0..self.size[1]).flat_map(|row| (0..self.size[0]).map(move |column| [column, row]))
    }

    /// Returns a sample's metres east and south.
    pub fn position(&self, sample: [u32; 2]) -> [f64; 2] {
        [0, 1].map(|axis| f64::from(sample[axis]) * self.cell_m[axis])
    }

    /// Returns the bilinear height at a position.
    pub fn ground_m(&self, position: [f64; 2]) -> f64 {
        let [u, v] = [0, 1].map(|axis| position[axis] / self.cell_m[axis]);
        let corner = |east: u32, south: u32| {
            let weight = |at: f64, step: u32| if step == 0 { 1.0 - at.fract() } else { at.fract() };
            self.at([u as u32 + east, v as u32 + south]) * weight(u, east) * weight(v, south)
        };
        corner(0, 0) + corner(1, 0) + corner(0, 1) + corner(1, 1)
    }

    /// Casts one ray, and returns its least height over the ground where it crosses a row or a
    /// column. The ground drops by `drop_per_m2` times the squared distance.
    pub fn clearance_m(&self, observer: &Observer, target: [f64; 2], drop_per_m2: f64) -> f64 {
        let from = observer.position;
        let along = |part: f64| [0, 1].map(|axis| from[axis] + part * (target[axis] - from[axis]));
        let length_m = f64::hypot(target[0] - from[0], target[1] - from[1]);
        let ground_m =
            |part: f64| self.ground_m(along(part)) - drop_per_m2 * (part * length_m).powi(2);
        let eye_m = ground_m(0.0) + observer.eye_m;
        let target_m = ground_m(1.0) + observer.target_m;

        let mut least_m = f64::INFINITY;
        for axis in 0..2 {
            for line in 0..self.size[axis] {
                let line_m = f64::from(line) * self.cell_m[axis];
                let part = (line_m - from[axis]) / (target[axis] - from[axis]);
                if part > 1e-9 && part < 1.0 - 1e-9 {
                    least_m = least_m.min(eye_m + part * (target_m - eye_m) - ground_m(part));
                }
            }
        }
        least_m
    }
}

/// Opens a terrain from `key=value` pairs with spaces between them.
pub fn open(pairs: &str) -> Terrain {
    Terrain::open_with_options(&Options::new().with_pairs(pairs.split(' ')).unwrap()).unwrap()
}

/// Returns one crop of several tiles in three ways: resident, streamed, and streamed with detail.
pub fn resident_and_streamed() -> [Terrain; 3] {
    let crop = "terrain=san-gabriel crop=100,200,600,331";
    let terrains =
        ["stream=off", "stream=on", "detail=on"].map(|way| open(&format!("{crop} {way}")));
    assert_eq!(terrains.each_ref().map(Terrain::is_streamed), [false, true, true]);
    terrains
}
