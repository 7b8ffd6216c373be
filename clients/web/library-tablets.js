// On the computer that runs Leggio: the switch that lets tablets in, its QR code, and the devices that are paired.

import { button, showSheet } from "./library-state.js";
import { fetchJson, postJson } from "./link.js";
import { element, shape } from "./ui.js";

const REFRESH_MS = 1000; // a code is used once: when a device has come, there is a new one
const MARGIN = 4; // modules

export function showTablets() {
  let shown = "";
  const fault = element("p", { class: "remark fault", role: "alert" });
  const refused = (error) =>
    (fault.textContent = error.status ? error.message : "Leggio does not answer; start it again.");
  const ask = (answer) => ((fault.textContent = ""), answer.then(draw, refused));
  const send = () => ask(postJson("/library/tablets", {}, { letIn: letIn.checked, https: https.checked }));
  const [letIn, https] = [0, 1].map(() => element("input", { type: "checkbox", role: "switch", onchange: send }));
  const secure = element(
    "label",
    { class: "switch" },
    element(
      "span",
      {},
      "Use HTTPS",
      element(
        "span",
        { class: "remark" },
        "Needed for a tablet's own microphone. The tablet must then trust this computer once.",
      ),
    ),
    https,
  );
  const [codes, devices] = [
    element("div", { class: "codes" }),
    element("ul", { class: "rows", "aria-label": "Paired devices" }),
  ];
  const sheet = showSheet(
    "Tablets",
    element("label", { class: "switch" }, "Let tablets in", letIn),
    codes,
    secure,
    fault,
    devices,
  );
  const refresh = () => fetchJson("/library/tablets").then(draw, () => {});
  const timer = setInterval(refresh, REFRESH_MS);
  sheet.addEventListener("close", () => clearInterval(timer));
  refresh();

  function draw(state) {
    if (shown === (shown = JSON.stringify(state))) return;
    Object.assign(letIn, { checked: state.letIn, disabled: state.fixed });
    Object.assign(https, { checked: state.https, disabled: state.fixed || state.onlyHttps });
    secure.hidden = !state.letIn;
    const remark = !state.letIn
      ? "Only this computer can reach Leggio."
      : state.invitations.length
        ? "Scan this with a tablet on the same network. It stays paired until you remove it here."
        : "This computer is on no network that a tablet can reach; join one.";
    codes.replaceChildren(...state.invitations.flatMap(invitation), element("p", { class: "remark" }, remark));
    devices.replaceChildren(...state.devices.map(device));
    devices.hidden = !state.devices.length;
  }

  function device({ name, paired, digest }) {
    const unpair = () => ask(postJson("/library/unpair", {}, { digest })).then(() => letIn.focus());
    const words = element("div", { class: "words" }, name, element("p", {}, `Paired ${paired}`));
    return element("li", {}, words, button("Remove", unpair, { "aria-label": `Remove ${name}, paired ${paired}` }));
  }
}

function invitation({ url, network, modules }) {
  const size = modules.length + 2 * MARGIN;
  const squares = modules.flatMap((row, y) => [...row].map((dark, x) => (dark === "1" ? `M${x} ${y}h1v1h-1z` : "")));
  const code = shape(
    "svg",
    {
      viewBox: `${-MARGIN} ${-MARGIN} ${size} ${size}`,
      role: "img",
      "aria-label": `QR code for the network of ${network}`,
    },
    shape("path", { d: squares.join("") }),
  );
  return [code, element("p", { class: "remark address" }, url)];
}
