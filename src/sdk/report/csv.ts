import { MICA_NOTICE, type ReportLayout, reportSections } from "./layout";
import type { Report } from "./report";

/**
 * A report as CSV with one fact a line, for filtering and pivoting. `row` joins the facts of one row of a table. It
 * starts with a byte-order mark, which spreadsheets need to read UTF-8.
 *
 * @example
 * download(new Blob([reportCsv(report)], { type: "text/csv" }));
 */
export function reportCsv(report: Report, layout: ReportLayout = "standard"): string {
  const lines = [["section", "table", "row", "subject", "field", "value"]];
  if (layout === "mica") lines.push(["Notice", "Notice", "1", "Notice", "Value", MICA_NOTICE]);
  for (const section of reportSections(report, layout)) {
    for (const { title, columns, rows } of section.tables) {
      rows.forEach(([subject, ...values], row) => {
        values.forEach((value, i) => lines.push([section.title, title, `${row + 1}`, subject, columns[i + 1], value]));
      });
    }
  }
  return `\uFEFF${lines.map((line) => `${line.map(cell).join(",")}\r\n`).join("")}`;
}

/**
 * A spreadsheet runs a cell that starts like a formula, quoted or not, so an apostrophe goes first. One that splits at
 * semicolons or tabs would start a cell after each, so those places get one too.
 */
function cell(value: string): string {
  const text = value.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
