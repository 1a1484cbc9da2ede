//! Regions of the medium and their shapes.

use serde::{Deserialize, Serialize};

use crate::base::{Point, bounding_box};

/// The coefficients of the equation at a point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Material {
    pub diffusivity: f64,
    #[serde(default)]
    pub velocity: [f64; 2],
}

/// A shape in which diffusivity, velocity or both differ from what lies beneath.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "RegionKeys", into = "RegionKeys")]
pub struct Region {
    pub name: String,
    pub shape: Shape,
    pub diffusivity: Option<f64>,
    pub velocity: Option<[f64; 2]>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Region", into = "Region")]
pub enum Shape {
    Rectangle {
        min: Point,
        max: Point,
    },
    Ellipse {
        center: Point,
        radii: [f64; 2],
    },
    /// Where the outline crosses itself, the even-odd rule says what is inside.
    Polygon {
        vertices: Vec<Point>,
    },
}

impl Material {
    pub fn speed(&self) -> f64 {
        self.velocity[0].hypot(self.velocity[1])
    }
}

impl Region {
    /// The material of this region where it lies on `beneath`.
    pub fn over(&self, beneath: Material) -> Material {
        Material {
            diffusivity: self.diffusivity.unwrap_or(beneath.diffusivity),
            velocity: self.velocity.unwrap_or(beneath.velocity),
        }
    }
}

pub fn material_at(medium: Material, regions: &[Region], point: Point) -> Material {
    (regions.iter().filter(|region| region.shape.contains(point))).fold(medium, |beneath, region| region.over(beneath))
}

impl Shape {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Rectangle { .. } => "rectangle",
            Self::Ellipse { .. } => "ellipse",
            Self::Polygon { .. } => "polygon",
        }
    }

    pub fn bounds(&self) -> [Point; 2] {
        match self {
            Self::Rectangle { min, max } => [*min, *max],
            Self::Ellipse { center, radii } => [-1.0, 1.0].map(|side| [0, 1].map(|k| center[k] + side * radii[k])),
            Self::Polygon { vertices } => bounding_box(vertices.iter().copied()),
        }
    }

    pub fn center(&self) -> Point {
        let [low, high] = self.bounds();
        [0, 1].map(|axis| 0.5 * (low[axis] + high[axis]))
    }

    /// Where the line along `axis` at the other coordinate `level` enters and leaves the shape,
    /// in ascending order.
    pub fn crossings(&self, axis: usize, level: f64) -> Vec<f64> {
        let across = 1 - axis;
        match self {
            Self::Rectangle { min, max } if (min[across]..max[across]).contains(&level) => vec![min[axis], max[axis]],
            Self::Ellipse { center, radii } if (level - center[across]).abs() < radii[across] => {
                let half = radii[axis] * (1.0 - ((level - center[across]) / radii[across]).powi(2)).sqrt();
                vec![center[axis] - half, center[axis] + half]
            }
            Self::Polygon { vertices } => {
                let mut found: Vec<f64> = (vertices.iter().zip(vertices.iter().cycle().skip(1)))
                    .filter(|(a, b)| (a[across] <= level) != (b[across] <= level))
                    .map(|(a, b)| a[axis] + (b[axis] - a[axis]) * (level - a[across]) / (b[across] - a[across]))
                    .collect();
                found.sort_by(f64::total_cmp);
                found
            }
            _ => Vec::new(),
        }
    }

    pub fn contains(&self, point: Point) -> bool {
        self.crossings(0, point[1]).iter().filter(|&&x| x <= point[0]).count() % 2 == 1
    }

    /// The points at which the outline turns or is extreme.
    pub fn corners(&self) -> Vec<Point> {
        match self {
            Self::Polygon { vertices } => vertices.clone(),
            _ => {
                let [low, high] = self.bounds();
                vec![low, [high[0], low[1]], high, [low[0], high[1]]]
            }
        }
    }

    /// The outline as a closed polygon, for drawing.
    pub fn outline(&self) -> Vec<Point> {
        let Self::Ellipse { center, radii } = self else {
            return self.corners();
        };
        (0..72)
            .map(|step| (f64::from(step) * 5.0).to_radians().sin_cos())
            .map(|(sin, cos)| [center[0] + radii[0] * cos, center[1] + radii[1] * sin])
            .collect()
    }

    /// Sends each defining position through `to`.
    pub fn map_points(&mut self, to: impl Fn(Point) -> Point) {
        match self {
            Self::Rectangle { min, max } => (*min, *max) = (to(*min), to(*max)),
            Self::Ellipse { center, .. } => *center = to(*center),
            Self::Polygon { vertices } => vertices.iter_mut().for_each(|vertex| *vertex = to(*vertex)),
        }
    }
}

/// A region as a preset writes it: one flat table.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct RegionKeys {
    #[serde(default, skip_serializing_if = "String::is_empty")]
    name: String,
    shape: ShapeName,
    #[serde(skip_serializing_if = "Option::is_none")]
    min: Option<Point>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max: Option<Point>,
    #[serde(skip_serializing_if = "Option::is_none")]
    center: Option<Point>,
    #[serde(skip_serializing_if = "Option::is_none")]
    radii: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    vertices: Option<Vec<Point>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    diffusivity: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    velocity: Option<[f64; 2]>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum ShapeName {
    #[default]
    Rectangle,
    Ellipse,
    Polygon,
}

impl TryFrom<RegionKeys> for Region {
    type Error = &'static str;

    fn try_from(keys: RegionKeys) -> Result<Self, Self::Error> {
        let shape = match (keys.shape, keys.min, keys.max, keys.center, keys.radii, keys.vertices) {
            (ShapeName::Rectangle, Some(min), Some(max), None, None, None) => Shape::Rectangle { min, max },
            (ShapeName::Ellipse, None, None, Some(center), Some(radii), None) => Shape::Ellipse { center, radii },
            (ShapeName::Polygon, None, None, None, None, Some(vertices)) => Shape::Polygon { vertices },
            (ShapeName::Rectangle, ..) => return Err("a rectangle takes `min` and `max`, and no key of another shape"),
            (ShapeName::Ellipse, ..) => {
                return Err("an ellipse takes `center` and `radii`, and no key of another shape");
            }
            (ShapeName::Polygon, ..) => return Err("a polygon takes `vertices`, and no key of another shape"),
        };
        Ok(Self { name: keys.name, shape, diffusivity: keys.diffusivity, velocity: keys.velocity })
    }
}

/// A shape by itself is written like a region that changes nothing.
impl From<Shape> for Region {
    fn from(shape: Shape) -> Self {
        Self { name: String::new(), shape, diffusivity: None, velocity: None }
    }
}

impl TryFrom<Region> for Shape {
    type Error = &'static str;

    fn try_from(region: Region) -> Result<Self, Self::Error> {
        let is_bare = region == Region::from(region.shape.clone());
        if is_bare { Ok(region.shape) } else { Err("takes only the keys of its shape") }
    }
}

impl From<Region> for RegionKeys {
    fn from(region: Region) -> Self {
        let Region { name, shape, diffusivity, velocity } = region;
        let keys = Self { name, diffusivity, velocity, ..Self::default() };
        match shape {
            Shape::Rectangle { min, max } => Self { min: Some(min), max: Some(max), ..keys },
            Shape::Ellipse { center, radii } => {
                Self { shape: ShapeName::Ellipse, center: Some(center), radii: Some(radii), ..keys }
            }
            Shape::Polygon { vertices } => Self { shape: ShapeName::Polygon, vertices: Some(vertices), ..keys },
        }
    }
}
