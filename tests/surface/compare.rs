//! Compares an image's depths with a reference from any source.

/// The fraction by which a depth may be wrong.
pub const TOLERANCE: f64 = 1e-3;

/// Where the slope changes by more than this fraction of the depth within a pixel, a discontinuity
/// could be hiding.
const SHARPEST_CREASE: f64 = 0.01;

/// The true depths of an image, and the pixels at which a method must match them.
pub struct DepthReference {
    /// Each pixel's depth, which is infinite for sky.
    pub depths_m: Vec<f32>,
    /// The pixels that are not next to a discontinuity.
    smooth: Vec<bool>,
    width: usize,
}

impl DepthReference {
    /// `owners` tells apart the flat polygons that pixels show. It may be empty: depths suffice.
    ///
    /// One over depth is linear on a plane. Across a crease or an intersection its step lies
    /// between the steps on either side, so those pixels are compared too. Any other step is a
    /// discontinuity.
    pub fn new(size: [u32; 2], depths_m: Vec<f32>, owners: &[u32]) -> Self {
        let [width, height] = size.map(|side| side as isize);
        assert_eq!(depths_m.len() as isize, width * height);
        let mut smooth = vec![true; depths_m.len()];
        for (x, y) in (0..width * height).map(|at| (at % width, at / width)) {
            for [right, down] in [[1, 0], [0, 1], [1, 1], [-1, 1]] {
                let pixels = [-1, 0, 1, 2].map(|steps| {
                    let x = x + steps * right;
                    let y = y + steps * down;
                    ((0..width).contains(&x) && (0..height).contains(&y))
                        .then(|| (y * width + x) as usize)
                });
                let [before, Some(from), Some(to), after] = pixels else { continue };
                let inverse_depth = |pixel: usize| 1.0 / f64::from(depths_m[pixel]);
                let a = inverse_depth(from);
                let b = inverse_depth(to);
                let beside =
                    [before.map(|at| a - inverse_depth(at)), after.map(|at| inverse_depth(at) - b)];
                let [first, second] = beside.map(|step| step.unwrap_or(0.0));
                let slack = TOLERANCE * a.min(b);
                let between = first.min(second) - slack..=first.max(second) + slack;
                let crease = between.contains(&(b - a))
                    && (first - second).abs() <= SHARPEST_CREASE * a.min(b);
                let same = !owners.is_empty() && owners[from] == owners[to];
                if (a == 0.0) != (b == 0.0) || !(same || a == b || crease) {
                    smooth[from] = false;
                    smooth[to] = false;
                }
            }
        }
        Self { depths_m, smooth, width: width as usize }
    }

    /// Also excludes the pixels beside a discontinuity of the exact image. A GPU snaps vertices,
    /// and so can lose a sliver altogether.
    #[cfg(feature = "cli")]
    pub fn within(mut self, exact: &Self) -> Self {
        self.smooth.iter_mut().zip(&exact.smooth).for_each(|(ours, theirs)| *ours &= theirs);
        self
    }

    /// Returns all pixels whose depths differ, even those beside a discontinuity.
    pub fn differences(&self, depths_m: &[f32]) -> Vec<usize> {
        assert_eq!(depths_m.len(), self.depths_m.len());
        let agrees = |pixel: &usize| {
            let found = f64::from(depths_m[*pixel]);
            let truth = f64::from(self.depths_m[*pixel]);
            found == truth || (found / truth - 1.0).abs() <= TOLERANCE
        };
        (0..depths_m.len()).filter(|pixel| !agrees(pixel)).collect()
    }

    /// Fails unless every pixel away from a discontinuity agrees, and those are the majority of the
    /// covered pixels.
    pub fn check(&self, depths_m: &[f32], what: &str) {
        let covered = || (0..self.smooth.len()).filter(|&pixel| self.depths_m[pixel].is_finite());
        let compared = covered().filter(|&at| self.smooth[at]).count();
        let covered = covered().count();
        assert!(20 * covered > self.smooth.len(), "{what}: only {covered} pixels are covered");
        assert!(2 * compared > covered, "{what}: only {compared} of {covered} pixels are compared");
        let mut wrong = self.differences(depths_m);
        wrong.retain(|&pixel| self.smooth[pixel]);
        if let Some(&pixel) = wrong.first() {
            let count = wrong.len();
            let x = pixel % self.width;
            let y = pixel / self.width;
            let found = depths_m[pixel];
            let truth = self.depths_m[pixel];
            panic!("{what}: {count} pixels are wrong; ({x}, {y}) is at {found} m, not {truth} m");
        }
    }
}

#[test]
fn the_comparison_excuses_only_the_two_sides_of_a_jump() {
    let depths_m =
        |jump: usize| (0..200).map(|at| if at % 20 < jump { 5.0 } else { 9.0 }).collect();
    let reference = DepthReference::new([20, 10], depths_m(10), &[]);
    assert_eq!(reference.smooth.iter().filter(|&&smooth| !smooth).count(), 20);
    let passes = |depths_m: Vec<f32>| {
        reference.differences(&depths_m).iter().all(|&pixel| !reference.smooth[pixel])
    };
    assert!(passes(depths_m(11)) && !passes(depths_m(12)));
    assert!(!passes(reference.depths_m.iter().map(|depth_m| depth_m * 1.002).collect()));
}
