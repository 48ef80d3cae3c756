"""One colour per event type in every figure and page, from Okabe and Ito's palette."""

COLOURS = {
    "StartHesitation": "#E69F00",
    "Turn": "#0072B2",
    "Walking": "#009E73",
    "freeze": "#D55E00",
    "no event": "#999999",
}
AXIS_COLOURS = {"AccV": "#222222", "AccML": "#882255", "AccAP": "#8A8A8A"}
