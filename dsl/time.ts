import * as DateTime from "effect/DateTime"
import * as Option from "effect/Option"
import * as Result from "effect/Result"

const units: ReadonlyArray<readonly [RegExp, number]> = [
  [/^(ms|millis?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
  [/^(w|weeks?)$/, 604_800_000]
]

const century = 36_525 * 86_400_000

const sumOfParts = (text: string) => {
  let total = 0
  const rest = text.replace(/(\d+(?:\.\d+)?) ?([a-z]+) ?/gy, (_, count: string, unit: string) => {
    total += Number(count) * (units.find(([name]) => name.test(unit))?.[1] ?? NaN)
    return ""
  })
  return rest === "" && text !== "" ? total : NaN
}

/** Milliseconds, from a number of them or from text such as `1.5s`, `1h30m` or `2 minutes`. */
export const parseDuration = (value: unknown): Result.Result<number, string> => {
  const text = typeof value === "string" || typeof value === "number" ? String(value).trim() : ""
  const ms = /^\d+(\.\d+)?$/.test(text) ? Number(text) : sumOfParts(text)
  return ms <= century
    ? Result.succeed(Math.ceil(ms))
    : Result.fail(`${JSON.stringify(value)} is not a duration. Write 250ms, 1.5s, 5m, 1h30m or 2d, up to 100 years.`)
}

const instant = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?))?(Z|[+-]\d\d:\d\d)? ?(?:\[(.+)\])?$/

/** Unix milliseconds. A date with neither offset nor zone is refused: it would differ from machine to machine. */
export const parseInstant = (value: unknown, zone?: string): Result.Result<number, string> => {
  if (value instanceof Date) return parseInstant(value.getTime())
  if (typeof value === "number" && Number.isFinite(value)) return Result.succeed(Math.ceil(value))
  const shown = JSON.stringify(value)
  const [, date, time = "00:00", offset, timeZone = zone] = instant.exec(String(value)) ?? []
  const ms = Date.parse(`${date}T${time}${offset ?? "Z"}`)
  if (Number.isNaN(ms) || !new Date(`${date}T00:00Z`).toISOString().startsWith(`${date}`)) {
    return Result.fail(`${shown} is not a date. Write it like 2030-01-31T09:00Z, or 2030-01-31 09:00 with a zone.`)
  }
  if (offset !== undefined) return Result.succeed(ms)
  if (timeZone === undefined) {
    return Result.fail(`${shown} has no time zone. End it with Z or +01:00, or add "zone: Europe/Paris".`)
  }
  return Option.match(DateTime.makeZoned(ms, { timeZone, adjustForTimeZone: true }), {
    onNone: () => Result.fail(`"${timeZone}" is not a time zone. Use an IANA name such as Europe/Paris.`),
    onSome: (zoned) => Result.succeed(DateTime.toEpochMillis(zoned))
  })
}
