//! What happens at each side of the domain.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::Value;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Wall {
    /// u = 0
    #[default]
    Absorbing,
    /// Nothing passes.
    Closed,
    /// The medium goes on.
    Open,
}

/// For each axis, the wall at its low end and that at its high end. A preset writes one word for
/// all four, or a table of sides.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Walls(pub [[Wall; 2]; 2]);

/// An axis, and 0 for its low end or 1 for its high end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Side(pub usize, pub usize);

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Sides {
    left: Wall,
    right: Wall,
    bottom: Wall,
    top: Wall,
}

impl Wall {
    pub const ALL: [Self; 3] = [Self::Absorbing, Self::Closed, Self::Open];

    pub fn name(self) -> &'static str {
        ["absorbing", "closed", "open"][self as usize]
    }
}

impl Side {
    pub const ALL: [Self; 4] = [Self(0, 0), Self(0, 1), Self(1, 0), Self(1, 1)];

    pub fn name(self) -> &'static str {
        [["left", "right"], ["bottom", "top"]][self.0][self.1]
    }
}

impl Walls {
    pub const fn all(wall: Wall) -> Self {
        Self([[wall; 2]; 2])
    }

    pub fn at(&self, Side(axis, end): Side) -> Wall {
        self.0[axis][end]
    }

    pub fn with(mut self, Side(axis, end): Side, wall: Wall) -> Self {
        self.0[axis][end] = wall;
        self
    }

    pub(crate) fn with_banks(self) -> Self {
        Self([self.0[0], [Wall::Closed; 2]])
    }

    pub fn absorb(&self) -> bool {
        *self == Self::default()
    }

    /// The table form, in which one side can be set by its key.
    pub(crate) fn to_table(self) -> Value {
        let [[left, right], [bottom, top]] = self.0;
        serde_json::json!(Sides { left, right, bottom, top })
    }
}

impl Serialize for Walls {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !serializer.is_human_readable() {
            return self.0.serialize(serializer);
        }
        let first = self.0[0][0];
        if *self == Self::all(first) { first.serialize(serializer) } else { self.to_table().serialize(serializer) }
    }
}

impl<'de> Deserialize<'de> for Walls {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if !deserializer.is_human_readable() {
            return Deserialize::deserialize(deserializer).map(Self);
        }
        let walls = match Value::deserialize(deserializer)? {
            table @ Value::Object(_) => Sides::deserialize(table).map(|s| Self([[s.left, s.right], [s.bottom, s.top]])),
            word => Wall::deserialize(word).map(Self::all),
        };
        walls.map_err(de::Error::custom)
    }
}
