package io.shrinker.api.internal;

import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import java.util.Set;

/** A listener that also hears which shrinkers have accounts in a group. */
public interface AccountListener extends GroupListener {
  /** What the manager's groups also implement. */
  interface AccountNames {
    /** Returns the names of the shrinkers that have an account in this very group. */
    Set<String> shrinkerNames();
  }

  /** Called after an account has opened or closed. The caller may hold a holder's lock. */
  void accountsChanged(Group group);
}
