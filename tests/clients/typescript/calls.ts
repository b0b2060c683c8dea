import createClient from "openapi-fetch";
import type { components, paths } from "./censfit.js";

type Schemas = components["schemas"];

const designs: Schemas["SimulateRequest"]["design"][] = [
  { scheme: "complete", n: 400 },
  { scheme: "type_ii", n: 400, n_above: 50 },
  { scheme: "type_i", n: 400, upper_limit: 150 },
  { scheme: "progressive", removed: Array.from({ length: 400 }, (_, row) => row % 2) },
  { scheme: "right_censored", n: 400, censoring: { model: "exponential", parameters: { scale: 500 } } },
  { scheme: "interval", n: 400, inspections: [40, 80, 120, 160] },
];

// @ts-expect-error: each model has its own methods.
export const wrongMethod: Schemas["GammaRequest"]["method"] = "tl_moments";
// @ts-expect-error: each scheme has its own fields.
export const missingField: Schemas["WeibullRequest"]["sample"] = { scheme: "type_ii", failures: [1] };

export async function callService(baseUrl: string) {
  const client = createClient<paths>({ baseUrl });
  const estimate = (sample: Schemas["WeibullRequest"]["sample"]) =>
    client.POST("/v1/estimate/weibull", { body: { sample, interval: "wald" } });

  const shapes: Record<string, Schemas["ParameterEstimate"] | undefined> = {};
  for (const design of designs) {
    const { data, error } = await client.POST("/v1/simulate", {
      body: { model: "weibull", parameters: { shape: 2, scale: 100 }, design, seed: 1 },
    });
    if (error) throw new Error(error.detail);
    for (const sample of data.samples) {
      shapes[sample.scheme] = (await estimate(sample)).data?.parameters["shape"];
    }
  }

  const { data: tied } = await estimate({ scheme: "complete", failures: [5, 5, 5] });
  const { error: negative } = await estimate({ scheme: "complete", failures: [1, -2, 3] });
  const { data: regression } = await client.POST("/v1/regression", {
    body: {
      model: "weibull",
      sample: { scheme: "complete", failures: [1, 2, 4, 3, 6, 12] },
      covariates: [{ name: "design", values: ["A", "A", "A", "B", "B", "B"], relation: "categorical" }],
      predict: { at: [{ design: "B" }], quantiles: [0.1] },
    },
  });
  return {
    factor: regression?.conditions?.[0]?.acceleration_factor,
    shapes,
    tied: { status: tied?.status, reason: tied?.no_estimate?.reason },
    negative: { status: negative?.status, pointer: negative?.errors[0]?.pointer },
  };
}
