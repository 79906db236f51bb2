//! A Delaunay triangulation of some of a grid's samples, which grows a vertex at a time.
//!
//! A new vertex splits the triangle or the edge that it is on, and edges are then flipped as Lawson
//! (1977) describes. Coordinates are whole columns and rows, so every test is exact.
//!
//! Half-edge `3 * t + i` runs from corner `i` of triangle `t` to its next corner.

/// The twin of a half-edge on the outline.
const OUTSIDE: u32 = u32::MAX;

/// Returns twice a triangle's area, which is positive if it runs anticlockwise seen from above.
#[inline]
pub fn doubled_area(a: [u32; 2], b: [u32; 2], c: [u32; 2]) -> i64 {
    let [bx, by] = offset(a, b);
    let [cx, cy] = offset(a, c);
    by * cx - bx * cy
}

#[inline]
fn offset(from: [u32; 2], to: [u32; 2]) -> [i64; 2] {
    [i64::from(to[0]) - i64::from(from[0]), i64::from(to[1]) - i64::from(from[1])]
}

/// Returns whether a point is strictly inside the circle through an anticlockwise triangle.
#[inline]
fn is_in_circle([a, b, c]: [[u32; 2]; 3], point: [u32; 2]) -> bool {
    let term = |lifted, second, third| {
        let [x, y] = offset(point, lifted);
        i128::from(x * x + y * y) * i128::from(doubled_area(point, second, third))
    };
    term(a, b, c) + term(b, c, a) + term(c, a, b) > 0
}

#[inline]
fn next(edge: u32) -> u32 {
    if edge % 3 == 2 { edge - 2 } else { edge + 1 }
}

/// A half-edge, as it was before its triangle was replaced.
#[derive(Clone, Copy)]
struct RimEdge {
    start: u32,
    end: u32,
    twin: u32,
}

/// A triangulation of a rectangle.
pub struct Delaunay {
    /// The column and row of each vertex.
    vertices: Vec<[u32; 2]>,
    triangles: Vec<[u32; 3]>,
    /// For each half-edge, the one that runs the other way, or [`OUTSIDE`].
    twins: Vec<u32>,
    /// The triangles around the newest vertex whose far edge may need a flip.
    unchecked: Vec<u32>,
}

impl Delaunay {
    /// Makes the two triangles of the rectangle from column and row 0 to these.
    pub fn new([east, south]: [u32; 2]) -> Self {
        Self {
            vertices: vec![[0, 0], [0, south], [east, south], [east, 0]],
            triangles: vec![[0, 1, 2], [2, 3, 0]],
            twins: vec![OUTSIDE, OUTSIDE, 5, OUTSIDE, OUTSIDE, 2],
            unchecked: Vec::new(),
        }
    }

    pub fn vertices(&self) -> &[[u32; 2]] {
        &self.vertices
    }

    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// Returns the columns and rows of a triangle's corners.
    #[inline]
    pub fn corners(&self, triangle: u32) -> [[u32; 2]; 3] {
        let [a, b, c] = self.triangles[triangle as usize];
        [self.vertices[a as usize], self.vertices[b as usize], self.vertices[c as usize]]
    }

    /// Returns the vertices on the rectangle's sides, anticlockwise from the north-west corner.
    pub fn outline(&self) -> Vec<u32> {
        let edges = (0..self.twins.len() as u32).map(|edge| self.rim_edge(edge));
        let following: rustc_hash::FxHashMap<u32, u32> =
            edges.filter(|edge| edge.twin == OUTSIDE).map(|edge| (edge.start, edge.end)).collect();
        let follow = |vertex: &u32| Some(following[vertex]).filter(|&vertex| vertex != 0);
        std::iter::successors(Some(0), follow).collect()
    }

    /// Adds a vertex in a triangle or on one of its edges, and lists in `changed` the triangles that
    /// are new or different. Those are exactly the triangles around the vertex.
    pub fn insert(&mut self, point: [u32; 2], triangle: u32, changed: &mut Vec<u32>) {
        let vertex = self.vertices.len() as u32;
        let corners = self.corners(triangle);
        let is_on =
            |side: &usize| doubled_area(corners[*side], corners[(side + 1) % 3], point) == 0;
        let split_edge = (0..3).find(is_on).map(|side| 3 * triangle + side as u32);
        self.vertices.push(point);

        changed.clear();
        changed.push(triangle);
        match split_edge.map(|edge| (edge, self.twins[edge as usize])) {
            None => {
                let rim = [0, 1, 2].map(|side| self.rim_edge(3 * triangle + side));
                self.fan(vertex, &rim, changed);
            }
            Some((edge, OUTSIDE)) => self.fan(vertex, &self.other_edges(edge), changed),
            Some((edge, twin)) => {
                changed.push(twin / 3);
                let rim = [self.other_edges(edge), self.other_edges(twin)];
                self.fan(vertex, rim.as_flattened(), changed);
            }
        }

        self.unchecked.clone_from(changed);
        while let Some(triangle) = self.unchecked.pop() {
            if let Some(neighbour) = self.flip_if_needed(triangle) {
                self.unchecked.extend([triangle, neighbour]);
                changed.push(neighbour);
            }
        }
    }

    #[inline]
    fn rim_edge(&self, edge: u32) -> RimEdge {
        let corners = self.triangles.as_flattened();
        let start = corners[edge as usize];
        RimEdge { start, end: corners[next(edge) as usize], twin: self.twins[edge as usize] }
    }

    /// Returns the two half-edges that follow one in its triangle.
    #[inline]
    fn other_edges(&self, edge: u32) -> [RimEdge; 2] {
        [self.rim_edge(next(edge)), self.rim_edge(next(next(edge)))]
    }

    #[inline]
    fn link(&mut self, edge: u32, twin: u32) {
        self.twins[edge as usize] = twin;
        if twin != OUTSIDE {
            self.twins[twin as usize] = edge;
        }
    }

    /// Makes a triangle of a rim's edge, as its half-edge 0, and a vertex.
    #[inline]
    fn set_triangle(&mut self, triangle: u32, edge: RimEdge, vertex: u32) {
        self.triangles[triangle as usize] = [edge.start, edge.end, vertex];
        self.link(3 * triangle, edge.twin);
    }

    /// Joins a vertex to each edge of a rim around it. `slots` has the triangles that this replaces,
    /// and gains the new ones.
    fn fan(&mut self, vertex: u32, rim: &[RimEdge], slots: &mut Vec<u32>) {
        while slots.len() < rim.len() {
            slots.push(self.triangles.len() as u32);
            self.triangles.push([0; 3]);
            self.twins.extend([OUTSIDE; 3]);
        }
        for (index, &edge) in rim.iter().enumerate() {
            let following = (index + 1) % rim.len();
            self.set_triangle(slots[index], edge, vertex);
            if rim[following].start == edge.end {
                self.link(3 * slots[index] + 1, 3 * slots[following] + 2);
            } else {
                // The vertex is on the outline, so the rim is open.
                self.link(3 * slots[index] + 1, OUTSIDE);
                self.link(3 * slots[following] + 2, OUTSIDE);
            }
        }
    }

    /// Flips the far edge of a triangle around the newest vertex, if that edge is not Delaunay.
    /// Returns the neighbour, which is then around the vertex too.
    fn flip_if_needed(&mut self, triangle: u32) -> Option<u32> {
        let twin = Some(self.twins[3 * triangle as usize]).filter(|&twin| twin != OUTSIDE)?;
        let [first, second] = self.other_edges(twin);
        if !is_in_circle(self.corners(triangle), self.vertices[first.end as usize]) {
            return None;
        }

        let neighbour = twin / 3;
        let vertex = self.triangles[triangle as usize][2];
        let spoke_twin = self.twins[3 * triangle as usize + 1];
        self.set_triangle(triangle, first, vertex);
        self.set_triangle(neighbour, second, vertex);
        self.link(3 * neighbour + 1, spoke_twin);
        self.link(3 * triangle + 1, 3 * neighbour + 2);
        Some(neighbour)
    }
}
