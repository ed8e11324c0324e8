package io.shrinker.hibernate;

import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The key that Hibernate passes around. Only the identifier is stored, in the tenant's own view.
 *
 * @param tenant null if there is none. In a lock or an eviction, that stands for all tenants.
 * @param id the disassembled identifier, the natural ID or the query's key
 */
record RowKey(@Nullable String tenant, Object id) {
  /** Locking this locks every row of a store, for every tenant. */
  static final RowKey ALL_ROWS = new RowKey(null, new Object());

  /** Returns the key for a disassembled identifier, which is an array if it has several parts. */
  static RowKey of(@Nullable String tenant, Object id) {
    return new RowKey(tenant, id.getClass().isArray() ? new ArrayId(id) : id);
  }

  /** Returns the identifier that was given to {@link #of}. */
  Object disassembledId() {
    return id instanceof ArrayId wrapped ? wrapped.array : id;
  }

  RowKey forAllTenants() {
    return tenant == null ? this : new RowKey(null, id);
  }

  /** Compares an array of any element type by its content. */
  private record ArrayId(Object array) {
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof ArrayId that && Objects.deepEquals(array, that.array);
    }

    @Override
    public int hashCode() {
      return Arrays.deepHashCode(new Object[] {array});
    }
  }
}
