//! Longitude and latitude on WGS 84, and metres east and north of a point.

use super::Point;

const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;
/// At this distance from the origin the projection shortens lengths by 0.3 %.
pub const REACH: f64 = 500e3;

/// The plane that touches the ellipsoid at a longitude and latitude (EPSG method 9840, orthographic).
#[derive(Clone, Copy, Debug)]
pub struct TangentPlane(pub Point);

/// The radius of curvature across the meridian.
fn prime_vertical(latitude: f64) -> f64 {
    EQUATORIAL_RADIUS / (1.0 - ECCENTRICITY_SQUARED * latitude.sin().powi(2)).sqrt()
}

/// An angle in degrees, from −180 to 180.
pub fn wrapped(degrees: f64) -> f64 {
    degrees - 360.0 * (degrees / 360.0).round()
}

impl TangentPlane {
    pub fn to_metres(self, [longitude, latitude]: Point) -> Point {
        let (turn, own, origin) = ((longitude - self.0[0]).to_radians(), latitude.to_radians(), self.0[1].to_radians());
        let radius = prime_vertical(own);
        let flattening = ECCENTRICITY_SQUARED * (prime_vertical(origin) * origin.sin() - radius * own.sin());
        [
            radius * own.cos() * turn.sin(),
            radius * (own.sin() * origin.cos() - own.cos() * origin.sin() * turn.cos()) + flattening * origin.cos(),
        ]
    }

    /// Whether the projection is true to length there. The far side of the globe would fold onto the near one.
    pub fn reaches(self, degrees: Point) -> bool {
        let east = wrapped(degrees[0] - self.0[0]) * degrees[1].to_radians().cos();
        EQUATORIAL_RADIUS * east.hypot(degrees[1] - self.0[1]).to_radians() <= REACH
    }

    /// By Newton's method with the slopes of a sphere, which gains two digits in each step.
    pub fn to_degrees(self, metres: Point) -> Point {
        let step = |at: Point, _| {
            let [x, y] = self.to_metres(at);
            let (sin, cos) = ((at[0] - self.0[0]) * self.0[1].to_radians().sin()).to_radians().sin_cos();
            let [dx, dy] = [metres[0] - x, metres[1] - y].map(|gap| (gap / EQUATORIAL_RADIUS).to_degrees());
            [at[0] + (cos * dx + sin * dy) / at[1].to_radians().cos(), at[1] + cos * dy - sin * dx]
        };
        let [longitude, latitude] = (0..12).fold(self.0, step);
        [wrapped(longitude), latitude]
    }
}

#[cfg(test)]
#[test]
fn degrees_become_metres_and_come_back() {
    // The worked example of IOGP's Guidance Note 7-2 for this method.
    let [x, y] =
        TangentPlane([5.0, 55.0]).to_metres([2.0 + 7.0 / 60.0 + 46.38 / 3600.0, 53.0 + 48.0 / 60.0 + 33.82 / 3600.0]);
    assert!((x + 189_011.711).abs() < 0.01 && (y + 128_640.567).abs() < 0.01, "{x}, {y}");
    for origin in [[6.1, 52.4], [-105.14, 40.6], [179.9999, -17.0], [15.6, 78.2]] {
        let plane = TangentPlane(origin);
        for metres in [[0.0, 0.0], [35.0, -20.0], [-90e3, 140e3]] {
            let degrees = plane.to_degrees(metres);
            assert!(plane.reaches(degrees) && super::distance(plane.to_metres(degrees), metres) < 1e-5, "{degrees:?}");
        }
        assert!(!plane.reaches([origin[0] + 180.0, -origin[1]]));
    }
}
