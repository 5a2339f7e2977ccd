import { HttpError } from "../../../base/errors";

/** A decision not to sign. Its message goes into the trail, so it holds nothing personal. */
export class Refusal extends HttpError {
  constructor(code: string, reason: string) {
    super(403, code, `The guardian refused: ${reason}`);
  }
}
