// The page is the sum of these modules. Each does its work when it is imported, and buttons stand in this order.

import "./screen.js";
import "./status.js";
import "./controls.js";
import "./warnings.js";
import "./microphone.js";
import "./sound.js";
import "./replay.js";
import "./library.js";
import "./takes.js";
import "./electronics.js";
import "./pencil.js";
import "./corrections.js";
import "./navigation.js";
import { connect } from "./session.js";

connect();
