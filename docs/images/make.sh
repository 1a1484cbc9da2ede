#!/usr/bin/env bash
# Makes every picture of the manual from the real window: docs/images/make.sh PROGRAM [NAME…]
# On Debian it needs xvfb, xdotool, imagemagick and chromium. Clicks are by position, so look at what it has made.
set -euo pipefail
program=$(realpath "${1:?give the path of the program, such as target/release/backdrift}")
shift
cd "$(dirname "$0")"
examples=$(realpath ../../examples)
work=$(mktemp -d)
window_process=

Xvfb -displayfd 3 -screen 0 1440x900x24 3>"$work/display" 2>/dev/null &
server=$!
trap 'kill $window_process $server 2>/dev/null; rm -rf "$work"' EXIT
until [ -s "$work/display" ]; do sleep 0.1; done
DISPLAY=":$(cat "$work/display")"
export DISPLAY

# At rest the window uses no processor time, which tells when its work is done.
rest() {
    local before="" now
    while now=$(cut -d' ' -f14,15 "/proc/$window_process/stat") && [ "$now" != "$before" ]; do
        before=$now
        sleep "${1:-0.7}"
    done
}

open() {
    BACKDRIFT_HOME=$(mktemp -d -p "$work") "$program" "$@" &
    window_process=$!
    local window
    window=$(xdotool search --sync --onlyvisible --name Backdrift | head -1)
    rest
    xdotool windowmove "$window" 0 0 windowsize "$window" 1440 900 windowfocus "$window" mousemove 130 820
    rest
}

close() { kill "$window_process" && wait "$window_process" || true; window_process=; }
press() { for key in "$@"; do xdotool key "$key"; rest; done; }
click() { xdotool mousemove "$1" "$2"; rest; xdotool click 1; rest; }
store() { convert "$1" -strip -depth 8 "PNG24:$2.png"; }

# The pointer goes where nothing answers to it.
shoot() {
    xdotool mousemove 1439 899
    rest
    import -window root "$work/shot.png"
    store "$work/shot.png" "$1"
    close
}

explore() { open four-releases; click 1354 45; shoot explore; }
site() { open smoke-in-a-town; shoot site; }
time_series() { open "$examples/monitoring.toml"; press m; shoot time; }
import_dialog() { open "$examples/monitoring.csv"; shoot import; }
compare() { open four-releases; press ctrl+2; click 355 49; click 650 49; shoot compare; }
horizon() { open still-water; press ctrl+3 F5 Next; shoot horizon; }
twins() { open still-water; press ctrl+4; click 900 250; press Next Next Next F5; shoot twins; }

wells() {
    "$program" figure "$examples/wells.toml" --view observation,recovered --out "$work/wells.png"
    store "$work/wells.png" wells
}

report() {
    "$program" solve "$examples/monitoring.toml" --report "$work/report.html" >/dev/null
    chromium --headless --no-sandbox --disable-background-networking --hide-scrollbars --window-size=960,1200 \
        --user-data-dir="$work/browser" --screenshot="$work/report.png" "file://$work/report.html" 2>/dev/null
    store "$work/report.png" report
}

# One source goes round a loop, so that the animation repeats without a jump. A screenshot has no pointer, so one is drawn.
drag() {
    local frames=28 x y
    open four-releases
    xdotool mousemove 431 233 mousedown 1
    for frame in $(seq -w 1 $frames); do
        read -r x y < <(awk -v k="$frame" -v n=$frames \
            'BEGIN { a = 6.2832 * k / n; printf "%.0f %.0f\n", 561 - 130 * cos(a), 233 + 26 * sin(a) }')
        xdotool mousemove "$x" "$y"
        rest 0.4
        import -window root "$work/shot.png"
        convert "$work/shot.png" -fill white -stroke black \
            -draw "translate $x,$y polygon 0,0 0,22 6,17 10,26 14,24 10,16 17,16" -resize 75% "$work/frame-$frame.png"
    done
    xdotool mouseup 1
    close
    convert -delay 12 -loop 0 "$work"/frame-*.png -dither None -remap "$work/frame-14.png" -layers Optimize drag.gif
}

# The clouds that the Horizon plays, each at rest. T is typed, as a playing T would go on before its cloud is sharp.
melting() {
    local frame=10
    open still-water
    for final_time in 0.5 1 1.2 1.35 1.5 2; do
        # The window does not rest while a caret blinks.
        xdotool mousemove 215 119 sleep 1 click 1 sleep 1 key ctrl+a sleep 1 type "$final_time"
        press Return F5
        xdotool mousemove 1439 899
        rest
        import -window root "$work/shot.png"
        convert "$work/shot.png" -crop 1440x868+0+0 +repage -resize 60% "$work/melting-$((frame++)).png"
        press F5
    done
    close
    convert -delay 90 -loop 0 "$work"/melting-*.png \( +clone -set delay 150 \) -dither None -colors 96 -layers Optimize melting.gif
}

for picture in ${*:-explore site time_series import_dialog compare horizon twins wells report drag melting}; do
    "$picture"
done
