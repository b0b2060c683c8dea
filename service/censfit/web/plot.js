// The Plot card.

import { ANALYSES } from "./analyses.js";
import { Latest, call, problemBox } from "./api.js";
import { byId, element, offer, spaced } from "./dom.js";
import { freeParameters } from "./settings.js";

const NAMES = { life_stress: "Life and stress" };
const plotter = new Latest();
const frame = byId("plot");
const onPhone = matchMedia("(max-width: 36rem)");
let shown = null;
let imageUrl = null;

const chosenKind = () => byId("kinds").querySelector(":checked")?.value;

export function showPlot({ name, request, time_label }) {
  const { plotPath, plots = [] } = ANALYSES[name];
  shown = plotPath && { name, path: plotPath, request: { ...request, time_label } };
  byId("plot-card").hidden = !shown;
  if (!shown) return plotter.cancel();
  offerKinds(plots, request.sample.cutoff ? "profile" : chosenKind());
  const subjects = request.covariates?.map((covariate) => [covariate.name, covariate.name]);
  offer(byId("subject"), subjects ?? [["", "automatic"], ...freeParameters().map((free) => [free, spaced(free)])]);
  frame.replaceChildren(element("p", { class: "hint" }, "Drawing…"));
  draw();
}

function offerKinds(kinds, wanted) {
  const choice = (kind) => {
    const field = element("input", { type: "radio", name: "kind", value: kind });
    field.checked = kind === (kinds.includes(wanted) ? wanted : kinds[0]);
    return element("label", {}, field, NAMES[kind] ?? kind[0].toUpperCase() + kind.slice(1));
  };
  byId("kinds").replaceChildren(...kinds.map(choice));
  byId("kinds").hidden = !kinds.length;
}

function draw() {
  if (!shown) return;
  const { name, path, request } = shown;
  const kind = chosenKind();
  const json = { kind, ...request, size: onPhone.matches ? "narrow" : "standard" };
  const subject = { profile: "parameter", life_stress: "stress" }[kind];
  byId("subject").hidden = !subject || byId("subject").length < 2;
  if (subject) json[subject] = byId("subject").value || undefined;
  const finish = (...content) => {
    frame.replaceChildren(...content);
    frame.removeAttribute("aria-busy");
  };
  frame.setAttribute("aria-busy", "true");
  plotter.run(
    (signal) => call(path, { json, signal }),
    (image) => {
      if (imageUrl) URL.revokeObjectURL(imageUrl);
      imageUrl = URL.createObjectURL(image);
      finish(
        element("img", { src: imageUrl, alt: `${kind ?? name} plot of the ${json.model} fit` }),
        element("a", { href: imageUrl, download: `${json.model}-${kind ?? name}.svg` }, "Save as SVG"),
      );
    },
    (error) => finish(problemBox(error)),
  );
}

for (const source of [byId("kinds"), byId("subject"), onPhone]) source.addEventListener("change", draw);
