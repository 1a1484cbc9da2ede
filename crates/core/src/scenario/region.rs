//! Regions of the medium and their shapes.

use serde::{Deserialize, Serialize};

use super::diffusivity::{Diffusivity, Pattern};
use crate::base::vector::ratio;
use crate::base::{Point, bounding_box};
use crate::two_forms;

/// The coefficients of the equation at a point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Material {
    pub diffusivity: f64,
    pub velocity: [f64; 2],
    /// The diffusivity along the axis, over that across it.
    pub anisotropy: f64,
    /// Degrees from +x. If left out, the axis is the local flow, or +x where there is none.
    pub axis: Option<f64>,
    /// Lengths. Times the local speed, they add to the diffusivity along the flow and across it.
    pub dispersivity: [f64; 2],
    /// In open air: what a puff's deviation gains for each length that it travels.
    pub spread: f64,
    /// First order, per unit of time.
    pub decay: f64,
    /// Of the layer that the readings stand for. It only turns intensities into masses.
    pub thickness: Option<f64>,
    /// Of a gas, in g/mol. It too only turns intensities into masses.
    pub molar_mass: Option<f64>,
    /// Degrees by which a fit has turned the axis.
    pub turn: f64,
    /// These two are set by regions alone.
    pub permeability: f64,
    pub is_solid: bool,
}

/// A shape in which the coefficients differ from what lies beneath.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "RegionKeys", into = "RegionKeys")]
pub struct Region {
    pub name: String,
    pub shape: Shape,
    pub diffusivity: Option<f64>,
    /// If there is one, `diffusivity` is only a factor on it.
    pub pattern: Option<Pattern>,
    pub velocity: Option<[f64; 2]>,
    /// For a potential flow, relative to the medium's.
    pub permeability: Option<f64>,
    /// `false` cuts a hole into a solid beneath.
    pub solid: Option<bool>,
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
    pub fn new(diffusivity: f64, velocity: [f64; 2]) -> Self {
        Self {
            diffusivity,
            velocity,
            anisotropy: 1.0,
            axis: None,
            dispersivity: [0.0; 2],
            spread: 0.0,
            decay: 0.0,
            thickness: None,
            molar_mass: None,
            turn: 0.0,
            permeability: 1.0,
            is_solid: false,
        }
    }

    pub fn is_isotropic(&self) -> bool {
        self.anisotropy == 1.0 && self.dispersivity == [0.0; 2]
    }

    /// The axis in degrees, where the flow is `velocity`.
    pub(crate) fn axis_at(&self, velocity: [f64; 2]) -> f64 {
        // Adding zero turns −0 into 0, whose angle is 0 too.
        self.turn + self.axis.unwrap_or_else(|| velocity[1].atan2(velocity[0] + 0.0).to_degrees())
    }

    /// The entries xx, xy and yy of D, where the diffusivity is `d` and the flow is `velocity`.
    pub(crate) fn tensor(&self, d: f64, velocity: [f64; 2]) -> [f64; 3] {
        if self.is_isotropic() {
            return [d, 0.0, d];
        }
        let spread = |[cos, sin]: [f64; 2], along: f64, across: f64| {
            [
                along * cos * cos + across * sin * sin,
                (along - across) * cos * sin,
                along * sin * sin + across * cos * cos,
            ]
        };
        let ((sin, cos), speed) = (self.axis_at(velocity).to_radians().sin_cos(), velocity[0].hypot(velocity[1]));
        let own = spread([cos, sin], d, d / self.anisotropy);
        let [along, across] = self.dispersivity.map(|length| length * speed);
        let mechanical = spread(velocity.map(|part| ratio(part, speed)), along, across);
        [0, 1, 2].map(|k| own[k] + mechanical[k])
    }

    /// The eigenvalues of D, the smaller first.
    pub(crate) fn principal_diffusivities(&self) -> [f64; 2] {
        let [xx, xy, yy] = self.tensor(self.diffusivity, self.velocity);
        let (mean, spread) = (0.5 * (xx + yy), (0.5 * (xx - yy)).hypot(xy));
        [mean - spread, mean + spread]
    }

    pub fn speed(&self) -> f64 {
        self.velocity[0].hypot(self.velocity[1])
    }
}

impl Region {
    /// Whether it only marks a place, and changes nothing there.
    pub fn is_marker(&self) -> bool {
        self.diffusivity.is_none() && self.velocity.is_none() && self.permeability.is_none() && self.solid.is_none()
    }

    /// The material of this region where it lies on `beneath`.
    pub fn over(&self, beneath: Material) -> Material {
        Material {
            diffusivity: self.diffusivity.unwrap_or(beneath.diffusivity),
            velocity: self.velocity.unwrap_or(beneath.velocity),
            permeability: self.permeability.unwrap_or(beneath.permeability),
            is_solid: self.solid.unwrap_or(beneath.is_solid),
            ..beneath
        }
    }
}

pub fn material_at(medium: Material, regions: &[Region], point: Point) -> Material {
    (regions.iter().filter(|region| region.shape.contains(point))).fold(medium, |beneath, region| region.over(beneath))
}

/// Whether `point` lies within a solid, and not just on its outline as far as cells of `spacing` tell.
pub fn is_solid_at(regions: &[Region], point: Point, spacing: f64) -> bool {
    let is_solid = |[dx, dy]: [f64; 2]| {
        let near = [point[0] + 1e-4 * spacing * dx, point[1] + 1e-4 * spacing * dy];
        regions.iter().rev().find_map(|region| region.solid.filter(|_| region.shape.contains(near))).unwrap_or(false)
    };
    [[1.0, 1.0], [-1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]].into_iter().all(is_solid)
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
#[serde(remote = "Self", deny_unknown_fields)]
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
    diffusivity: Option<Diffusivity>,
    #[serde(skip_serializing_if = "Option::is_none")]
    velocity: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    permeability: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    solid: Option<bool>,
}

two_forms!(RegionKeys { name, shape, min, max, center, radii, vertices, diffusivity, velocity, permeability, solid });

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
        let RegionKeys { name, diffusivity, velocity, permeability, solid, .. } = keys;
        let (diffusivity, pattern) = diffusivity.map(Diffusivity::into_parts).unzip();
        Ok(Self { name, shape, diffusivity, pattern: pattern.flatten(), velocity, permeability, solid })
    }
}

/// A shape by itself is written like a region that changes nothing.
impl From<Shape> for Region {
    fn from(shape: Shape) -> Self {
        Self {
            name: String::new(),
            shape,
            diffusivity: None,
            pattern: None,
            velocity: None,
            permeability: None,
            solid: None,
        }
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
        let Region { name, shape, diffusivity, pattern, velocity, permeability, solid } = region;
        let diffusivity = diffusivity.map(|number| Diffusivity::of(number, pattern));
        let keys = Self { name, diffusivity, velocity, permeability, solid, ..Self::default() };
        match shape {
            Shape::Rectangle { min, max } => Self { min: Some(min), max: Some(max), ..keys },
            Shape::Ellipse { center, radii } => {
                Self { shape: ShapeName::Ellipse, center: Some(center), radii: Some(radii), ..keys }
            }
            Shape::Polygon { vertices } => Self { shape: ShapeName::Polygon, vertices: Some(vertices), ..keys },
        }
    }
}
