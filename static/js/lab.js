// What every lab page does. Each module looks after one thing.
import "./updates.js";
import "./restored.js";
import "./stale.js";
import "./live.js";
import "./sliders.js";
import "./editor.js";
import "./editor-files.js";
import "./file-picking.js";
import "./law-means.js";
import "./charts.js";
import "./tables.js";
import "./toolbar.js";
import "./report.js";
import "./leaving.js";
import "./lesson.js";
