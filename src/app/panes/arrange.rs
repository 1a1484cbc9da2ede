//! Choosing the arrangement that shows the most, from the shape of the domain and of the room.
//!
//! The panes are cut into two groups, side by side or one over the other, and each group is a grid.
//! All such arrangements are tried. Where none leaves each pane room enough, panes share a place as tabs.

use crate::app::layout::Arrangement;
use backdrift_core::scenario::Domain;
use backdrift_core::scenario::View;

/// From this width on, in letters, a map's legend goes beside its title.
pub const WIDE: f32 = 33.0;

/// Width and height, in letters.
type Size = [f32; 2];

/// What a pane does with its room.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Need {
    /// A picture of this width over height.
    Map(f32),
    /// Curves, which count for this much where a map counts 1.
    Plot(f32),
    /// Text that fills about this size, and scrolls in less.
    Text(Size),
}

impl Need {
    pub fn of(view: View, domain: &Domain) -> Self {
        match view {
            _ if View::ALL_MAPS.contains(&view) => Self::Map(
                backdrift_figure::river::aspect(view, domain.river).unwrap_or(domain.size[0] / domain.size[1]) as f32,
            ),
            _ if View::ALL_PLOTS.contains(&view) => Self::Plot(0.8),
            // These show two charts.
            _ => Self::Plot(2.0),
        }
    }

    /// `None` if the pane is too small to be read. A logarithm, so that no pane is starved to feed another.
    fn worth(self, [width, height]: Size) -> Option<f32> {
        // What title, legend, axes and colour bar leave.
        let (across, up) = (width - 7.5, height - if width < WIDE + 1.0 { 5.1 } else { 3.6 });
        match self {
            _ if width < 17.0 || height < 8.7 => None,
            Self::Map(aspect) => {
                let across = across.min(up * aspect);
                let up = across / aspect;
                (across >= 15.0 || across * up >= 120.0 || up >= 13.0).then(|| (across * up).ln())
            }
            Self::Plot(weight) if weight > 1.0 && (width < 25.0 || height < 14.0) => None,
            Self::Plot(weight) => Some(weight * (across.min(5.0 * up) * up.min(0.8 * across)).ln()),
            Self::Text(full) if width < 0.8 * full[0] || height < 0.7 * full[1] => None,
            Self::Text(full) => Some(0.8 * (width.min(full[0]) * height.min(full[1])).ln()),
        }
    }
}

/// Panes that share one place.
type Stack = Vec<usize>;

#[derive(Clone, Copy)]
struct Plan {
    /// The first group ends here.
    cut: usize,
    /// The axis along which the groups lie, and the first one's share of it.
    axis: usize,
    share: f32,
    columns: [usize; 2],
}

/// The panes of a row are equally wide, but text leaves to the others what it cannot fill.
fn widths<'a>(row: &'a [Stack], width: f32, needs: &'a [Need]) -> impl Iterator<Item = (&'a Stack, f32)> {
    let even = width / row.len() as f32;
    let own = move |stack: &Stack| match needs[stack[0]] {
        Need::Text([full, _]) if stack.len() == 1 && row.len() > 1 => Some(even.min(full + 3.5)),
        _ => None,
    };
    let rest = (width - row.iter().filter_map(own).sum::<f32>())
        / row.iter().filter(|stack| own(stack).is_none()).count().max(1) as f32;
    row.iter().map(move |stack| (stack, own(stack).unwrap_or(rest)))
}

/// `None` if a pane gets too little.
fn grid_worth(stacks: &[Stack], columns: usize, room: Size, needs: &[Need]) -> Option<f32> {
    let height = room[1] / stacks.len().div_ceil(columns) as f32;
    let cells = stacks.chunks(columns).flat_map(|row| widths(row, room[0], needs));
    let panes = cells.flat_map(|(stack, width)| {
        let tabs = if stack.len() > 1 { 2.0 } else { 0.0 };
        stack.iter().map(move |&index| (needs[index], [width, height - tabs]))
    });
    let is_ragged = !stacks.len().is_multiple_of(columns);
    Some(panes.map(|(need, size)| need.worth(size)).sum::<Option<f32>>()? - f32::from(is_ragged))
}

fn best_plan(stacks: &[Stack], room: Size, needs: &[Need]) -> Option<Plan> {
    let best_grid = |stacks: &[Stack], axis: usize, share: f32| {
        let mut part = room;
        part[axis] *= share;
        let grids = (1..=stacks.len()).filter_map(|columns| Some((grid_worth(stacks, columns, part, needs)?, columns)));
        grids.max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let splits = (1..stacks.len()).flat_map(|cut| {
        (0..2).flat_map(move |axis| (15..=85u8).map(move |percent| (cut, axis, f32::from(percent) / 100.0)))
    });
    let plans = splits.filter_map(|(cut, axis, share)| {
        let (first, second) = (best_grid(&stacks[..cut], axis, share)?, best_grid(&stacks[cut..], axis, 1.0 - share)?);
        // Maps that stay together are of one size, and can be compared.
        let is_map = |stack: &Stack| matches!(needs[stack[0]], Need::Map(_));
        let parts_maps = is_map(&stacks[cut - 1]) && is_map(&stacks[cut]);
        Some((first.0 + second.0 - f32::from(parts_maps), Plan { cut, axis, share, columns: [first.1, second.1] }))
    });
    plans.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, plan)| plan)
}

fn tabs(stack: &Stack) -> Arrangement {
    match stack[..] {
        [only] => Arrangement::Pane(only),
        _ => Arrangement::Tabs(stack.iter().copied().map(Arrangement::Pane).collect()),
    }
}

fn grid(stacks: &[Stack], columns: usize, width: f32, needs: &[Need]) -> Arrangement {
    let row = |row: &[Stack]| {
        (1.0, Arrangement::Row(widths(row, width, needs).map(|(stack, width)| (width, tabs(stack))).collect()))
    };
    Arrangement::Column(stacks.chunks(columns).map(row).collect())
}

pub fn arrange(needs: &[Need], room: Size) -> Arrangement {
    let all: Stack = (0..needs.len()).collect();
    let (maps, mut others): (Stack, Stack) = all.iter().partition(|&&index| matches!(needs[index], Need::Map(_)));
    // Of tabs the first is on show, and that should be the answer rather than the way to it.
    others.reverse();
    let apart = |panes: &[usize]| panes.iter().map(|&index| vec![index]).collect::<Vec<Stack>>();
    let (early, late) = maps.split_at(maps.len() / 2);
    let pairs = vec![early.to_vec(), late.iter().rev().copied().collect()];
    let (first, last) = maps.split_at(maps.len().saturating_sub(2));
    let three = [apart(first), vec![last.iter().rev().copied().collect()]].concat();
    let ways = [
        apart(&all),
        [apart(&maps), vec![others.clone()]].concat(),
        [three, vec![others.clone()]].concat(),
        [pairs.clone(), vec![others.clone()]].concat(),
        vec![pairs[0].clone(), [&pairs[1][..], &others].concat()],
        vec![maps, others],
    ];
    let plan = ways.into_iter().find_map(|mut stacks| {
        stacks.retain(|stack| !stack.is_empty());
        Some((best_plan(&stacks, room, needs)?, stacks))
    });
    let Some((Plan { cut, axis, share, columns }, stacks)) = plan else { return tabs(&all) };
    let group = |share: f32, stacks: &[Stack], columns: usize| {
        (share, grid(stacks, columns, room[0] * if axis == 0 { share } else { 1.0 }, needs))
    };
    let groups = vec![group(share, &stacks[..cut], columns[0]), group(1.0 - share, &stacks[cut..], columns[1])];
    if axis == 0 { Arrangement::Row(groups) } else { Arrangement::Column(groups) }
}
