//! An arrangement as egui_tiles holds it, and the bars between its panes.

use eframe::egui::{CursorIcon, Id, Rect, Role, Sense, Ui, Vec2, WidgetInfo};
use egui_tiles::{Container, Linear, LinearDir, Tile, TileId, Tiles, Tree};

use crate::app::layout::Arrangement;
use crate::app::widgets::{aim, em};

pub const GAP: f32 = 4.0;

fn insert(tiles: &mut Tiles<usize>, arrangement: &Arrangement) -> TileId {
    let (direction, parts) = match arrangement {
        Arrangement::Pane(index) => return tiles.insert_pane(*index),
        Arrangement::Tabs(parts) => {
            let children = parts.iter().map(|part| insert(tiles, part)).collect();
            return tiles.insert_tab_tile(children);
        }
        Arrangement::Row(parts) => (LinearDir::Horizontal, parts),
        Arrangement::Column(parts) => (LinearDir::Vertical, parts),
    };
    let mut linear = Linear::new(direction, Vec::new());
    // A pane that is dropped among these gets a share of 1, which must be a fair one.
    let mean = parts.iter().map(|(share, _)| share).sum::<f32>() / parts.len() as f32;
    for (share, part) in parts {
        let child = insert(tiles, part);
        linear.add_child(child);
        linear.shares.set_share(child, share / mean);
    }
    tiles.insert_container(linear)
}

pub fn build(id: Id, arrangement: &Arrangement) -> Tree<usize> {
    let mut tiles = Tiles::default();
    let root = insert(&mut tiles, arrangement);
    Tree::new(id, root, tiles)
}

pub fn read(tiles: &Tiles<usize>, id: TileId) -> Option<Arrangement> {
    Some(match tiles.get(id)? {
        Tile::Pane(index) => Arrangement::Pane(*index),
        Tile::Container(Container::Linear(Linear { children, dir, shares })) => {
            let parts = children.iter().filter_map(|&child| Some((shares[child], read(tiles, child)?))).collect();
            if *dir == LinearDir::Horizontal { Arrangement::Row(parts) } else { Arrangement::Column(parts) }
        }
        Tile::Container(other) => Arrangement::Tabs(other.children().filter_map(|&child| read(tiles, child)).collect()),
    })
}

/// The panes under a tile, in reading order.
pub fn panes(tiles: &Tiles<usize>, id: TileId) -> Vec<(TileId, usize)> {
    match tiles.get(id) {
        Some(Tile::Pane(index)) => vec![(id, *index)],
        Some(Tile::Container(container)) => container.children().flat_map(|&child| panes(tiles, child)).collect(),
        None => Vec::new(),
    }
}

/// The bars of egui_tiles have no names and take no keys, so these stand in. Returns whether one was moved.
pub fn splitters(ui: &mut Ui, tree: &mut Tree<usize>, titles: &[&str]) -> bool {
    let mut has_moved = false;
    for id in tree.active_tiles() {
        let Some(Container::Linear(linear)) = tree.tiles.get_container(id) else { continue };
        let (axis, children) = (usize::from(linear.dir == LinearDir::Vertical), linear.children.clone());
        for pair in children.windows(2) {
            let (Some(before), Some(after)) = (tree.tiles.rect(pair[0]), tree.tiles.rect(pair[1])) else { continue };
            let (mut min, mut max) = (before.min, after.max);
            (min[axis], max[axis]) = (before.max[axis], after.min[axis]);
            let bar = Rect::from_min_max(min, max);
            let response = ui.interact(bar.expand(1.5), tree.id().with(("splitter", pair[0])), Sense::drag());
            let response = response.on_hover_cursor([CursorIcon::ResizeColumn, CursorIcon::ResizeRow][axis]);
            let first = panes(&tree.tiles, pair[1]).first().map_or("", |(_, index)| titles[*index]);
            response.widget_info(|| {
                WidgetInfo::labeled(Role::Splitter, true, format!("Divider {} {first}", ["left of", "above"][axis]))
            });
            if response.hovered() || response.dragged() || response.has_focus() {
                ui.painter().rect_filled(bar.shrink(1.0), 2, ui.visuals().hyperlink_color);
            }
            let dragged = response
                .interact_pointer_pos()
                .filter(|_| response.dragged())
                .map_or(Vec2::ZERO, |at| at - bar.center());
            let (shift, least) = ((dragged + em(ui) * aim::arrows(&response))[axis], [15.0, 8.0][axis] * em(ui));
            let [first, second] = [before, after].map(|rect| rect.size()[axis]);
            let shift = shift.max((least - first).min(0.0)).min((second - least).max(0.0));
            if let Some(Tile::Container(Container::Linear(Linear { shares, .. }))) =
                tree.tiles.get_mut(id).filter(|_| shift.abs() >= 0.5)
            {
                let both = shares[pair[0]] + shares[pair[1]];
                shares[pair[0]] = both * (first + shift) / (first + second);
                shares[pair[1]] = both - shares[pair[0]];
                has_moved = true;
            }
        }
    }
    has_moved
}
