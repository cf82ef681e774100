/** An empty variable is an unset one, as OpenTelemetry has it. */
export const variable = (name: string): string | undefined => process.env[name]?.trim() || undefined

/** OpenTelemetry's default is to export to localhost. Here somebody must have named an endpoint or the exporter. */
export const tracesAreOn = (): boolean => {
  if (variable("OTEL_SDK_DISABLED")?.toLowerCase() === "true") return false
  const exporters = variable("OTEL_TRACES_EXPORTER")
  if (exporters !== undefined) return /(^|,)\s*otlp\s*(,|$)/i.test(exporters)
  return (variable("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT") ?? variable("OTEL_EXPORTER_OTLP_ENDPOINT")) !== undefined
}

export const logsAreJson = (): boolean => variable("EFFECTOON_LOG_FORMAT")?.toLowerCase() === "json"
