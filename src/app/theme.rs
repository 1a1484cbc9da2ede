//! Fonts, spacing and the colours of the controls, all derived from the charts' style.

use std::sync::Arc;

use eframe::egui::{
    self, Color32, FontData, FontDefinitions, FontFamily, FontId, Frame, Stroke, TextStyle, Theme, Visuals, vec2,
};

use backdrift_figure::style::rgb;
use backdrift_figure::{Color, FONTS, Style};

pub fn color([red, green, blue, opacity]: Color) -> Color32 {
    Color32::from_rgba_unmultiplied(red, green, blue, opacity)
}

fn pick(style: &Style, dark: u32, light: u32) -> Color32 {
    color(rgb(if style.dark { dark } else { light }))
}

pub fn backdrop(style: &Style) -> Color32 {
    pick(style, 0x111419, 0xe6e9ef)
}

pub fn success(style: &Style) -> Color32 {
    pick(style, 0x5fd6a8, 0x00704f)
}

/// For handles and selections.
pub fn accent(style: &Style) -> Color {
    style.series(0)
}

pub fn card(style: &Style) -> Frame {
    Frame::NONE.fill(color(style.paper)).corner_radius(6).inner_margin(eframe::egui::Margin::symmetric(8, 5))
}

pub fn font(size: f32, bold: bool) -> FontId {
    FontId::new(size, if bold { FontFamily::Name("bold".into()) } else { FontFamily::Proportional })
}

pub fn icon_font(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("icons".into()))
}

pub fn install_fonts(context: &egui::Context) {
    let mut fonts = FontDefinitions::default();
    for (name, bytes) in ["regular", "bold", "symbols"].into_iter().zip(FONTS) {
        fonts.font_data.insert(name.to_owned(), Arc::new(FontData::from_static(bytes)));
    }
    let fallbacks = fonts.families.get(&FontFamily::Proportional).cloned().unwrap_or_default();
    for (family, first) in [(FontFamily::Proportional, "regular"), (font(1.0, true).family, "bold")] {
        fonts
            .families
            .insert(family, [first.to_owned(), "symbols".to_owned()].into_iter().chain(fallbacks.clone()).collect());
    }
    let icons = FontData::from_static(include_bytes!("../../assets/fonts/Phosphor.ttf"));
    fonts.font_data.insert("icons".to_owned(), Arc::new(icons));
    fonts.families.insert(icon_font(1.0).family, vec!["icons".to_owned(), "regular".to_owned()]);
    context.set_fonts(fonts);
}

pub fn apply(context: &egui::Context, style: &Style) {
    let (ink, rule) = (color(style.ink), color(style.rule));
    let mut visuals = if style.dark { Visuals::dark() } else { Visuals::light() };
    visuals.panel_fill = pick(style, 0x1c2027, 0xf8f9fb);
    visuals.window_fill = pick(style, 0x242932, 0xffffff);
    visuals.window_stroke = Stroke::new(1.0, rule);
    visuals.extreme_bg_color = pick(style, 0x12151b, 0xffffff);
    visuals.faint_bg_color = pick(style, 0x232831, 0xf1f3f7);
    visuals.weak_text_color = Some(color(style.faint));
    visuals.warn_fg_color = pick(style, 0xf5c451, 0x8a5300);
    visuals.error_fg_color = pick(style, 0xff8577, 0xb3261e);
    visuals.selection.bg_fill = pick(style, 0x2a6299, 0xb5d8f7);
    visuals.selection.stroke = Stroke::new(1.0, pick(style, 0xffffff, 0x00345c));
    visuals.hyperlink_color = color(accent(style));
    visuals.slider_trailing_fill = true;
    visuals.handle_shape = egui::style::HandleShape::Circle;
    visuals.indent_has_left_vline = false;
    let widgets = &mut visuals.widgets;
    widgets.noninteractive.fg_stroke.color = ink;
    widgets.noninteractive.bg_stroke.color = rule;
    let fills = [(0x303743, 0xe4e8ee), (0x3d4655, 0xd5dbe4), (0x485366, 0xc6cedb), (0x303743, 0xe4e8ee)];
    for (state, (dark, light)) in
        [&mut widgets.inactive, &mut widgets.hovered, &mut widgets.active, &mut widgets.open].into_iter().zip(fills)
    {
        (state.bg_fill, state.weak_bg_fill) = (pick(style, dark, light), pick(style, dark, light));
        (state.fg_stroke.color, state.corner_radius, state.expansion) = (ink, 4.into(), 0.0);
        state.bg_stroke = Stroke::new(1.0, pick(style, 0x4a5464, 0xb9c0cc));
    }
    let (theme, body) = (if style.dark { Theme::Dark } else { Theme::Light }, style.text + 1.5);
    context.set_theme(theme);
    // A drag is no click, and must still end the typing in a field.
    context.options_mut(|options| options.input_options.surrender_focus_on = egui::SurrenderFocusOn::Presses);
    context.style_mut_of(theme, |own| {
        own.visuals = visuals;
        own.text_styles = [
            (TextStyle::Small, font(style.text, false)),
            (TextStyle::Body, font(body, false)),
            (TextStyle::Button, font(body, false)),
            (TextStyle::Heading, font(1.4 * body, true)),
            (TextStyle::Monospace, FontId::monospace(style.text)),
        ]
        .into();
        own.spacing.item_spacing = vec2(6.0, 5.0);
        own.spacing.button_padding = vec2(8.0, 3.0);
        own.spacing.interact_size = vec2(24.0, body + 9.0);
        // A bar that shows only under the pointer would hide that there is more.
        own.spacing.scroll = egui::style::ScrollStyle {
            dormant_background_opacity: 0.0,
            dormant_handle_opacity: 0.5,
            foreground_color: true,
            floating_width: 3.0,
            ..egui::style::ScrollStyle::thin()
        };
        (own.spacing.icon_width, own.spacing.icon_width_inner) = (body + 0.5, 0.6 * body);
        own.spacing.icon_spacing = 0.3 * body;
        own.spacing.indent = 14.0;
        own.spacing.slider_rail_height = 5.0 * style.weight;
        own.spacing.tooltip_width = 26.0 * body;
        own.spacing.combo_height = 420.0;
        own.interaction.selectable_labels = false;
    });
}
