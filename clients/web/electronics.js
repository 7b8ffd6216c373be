// What the page does for live electronics.

import "./accompaniment.js";
import "./cues.js";
