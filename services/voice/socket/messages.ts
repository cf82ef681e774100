import * as Schema from "effect/Schema"

type Typed = Schema.ConstraintDecoder<unknown> & { readonly fields: { readonly type: { readonly literal: string } } }
const decodeTyped = Schema.decodeUnknownSync(Schema.Struct({ type: Schema.String }))

/** Reads messages by their `type`. Providers add new types all the time, so one that is not listed reads as undefined. */
export const messageReader = <const Members extends ReadonlyArray<Typed>>(members: Members) => {
  const decoders = new Map(members.map((member) => [member.fields.type.literal, Schema.decodeUnknownSync(member)]))
  return (message: unknown) => decoders.get(decodeTyped(message).type)?.(message) as Members[number]["Type"] | undefined
}

export const message = <const Type extends string, const Fields extends Schema.Struct.Fields>(
  type: Type,
  fields: Fields
) => Schema.Struct({ type: Schema.Literal(type), ...fields })

/** A field that providers leave out or set to null. */
export const maybe = <S extends Schema.Top>(schema: S) => Schema.optional(Schema.NullOr(schema))
