package io.shrinker.lru;

import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import io.shrinker.api.Registration;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.api.internal.CacheRegistration;
import java.lang.reflect.Proxy;

/** A manager whose caches reload on its executor, so that a test can run the reloads by hand. */
record ReloadsOnExecutor(ShrinkerRegistry manager) implements ShrinkerRegistry {
  @Override
  public Group root() {
    return manager.root();
  }

  @Override
  public Registration register(String name, Shrinker shrinker, ShrinkerOptions options) {
    Registration real = manager.register(name, shrinker, options);
    return (Registration)
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {CacheRegistration.class},
            (proxy, method, arguments) ->
                method.getName().equals("reloadExecutor")
                    ? real.executor()
                    : method.invoke(real, arguments));
  }

  @Override
  public void addGroupListener(GroupListener listener) {
    manager.addGroupListener(listener);
  }

  @Override
  public void removeGroupListener(GroupListener listener) {
    manager.removeGroupListener(listener);
  }
}
