import { showLiveLab } from "./live";
import type { Recording } from "./messages";
import { showRecording } from "./report";

const recording = document.getElementById("recording")?.textContent;
if (recording) showRecording(JSON.parse(recording) as Recording);
else showLiveLab();
