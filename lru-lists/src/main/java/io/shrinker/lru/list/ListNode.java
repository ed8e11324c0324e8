package io.shrinker.lru.list;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import io.shrinker.api.Account;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The links and the charge of one item. Users' classes extend this one, so its members must stay
 * package-private.
 *
 * <p>{@link #list} changes only under the lock of the {@link GroupLists} that the node joins or
 * leaves. That lock guards the other fields.
 */
public abstract class ListNode {
  private static final VarHandle LIST =
      fieldVarHandle(lookup(), "list", VarHandle.class, ListNode.class, LruList.class);

  volatile @Nullable LruList list;
  @Nullable ListNode older;
  @Nullable ListNode younger;

  /** The account that was charged. After a group's removal it may differ from the list's. */
  @Nullable Account account;

  long bytes;

  /** Counts adds, so that a walk can tell that the node was removed and added again. */
  int generation;

  protected ListNode() {}

  /** Racing adds may hold different groups' locks, so a CAS picks the winner. */
  final boolean tryAcquire(LruList target) {
    return LIST.compareAndSet(this, (LruList) null, target);
  }

  /** Call after the last write to the other fields. Pairs with {@link #tryAcquire}. */
  final void release() {
    LIST.setRelease(this, (LruList) null);
  }
}
