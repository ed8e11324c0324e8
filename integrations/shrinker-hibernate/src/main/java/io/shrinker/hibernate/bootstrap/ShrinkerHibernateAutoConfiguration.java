package io.shrinker.hibernate.bootstrap;

import io.shrinker.core.MemoryManager;
import io.shrinker.hibernate.ShrinkerRegionFactory;
import java.util.Map;
import org.springframework.beans.factory.NoSuchBeanDefinitionException;
import org.springframework.beans.factory.NoUniqueBeanDefinitionException;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.config.NamedBeanHolder;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.annotation.Bean;
import org.springframework.core.env.Environment;
import org.springframework.orm.jpa.AbstractEntityManagerFactoryBean;

/**
 * Gives each {@code EntityManagerFactory} the application's {@link MemoryManager} bean, and the
 * starter's groups if the starter is active. Public only so that it can be excluded.
 */
@AutoConfiguration
@ConditionalOnClass(AbstractEntityManagerFactoryBean.class)
public final class ShrinkerHibernateAutoConfiguration {
  ShrinkerHibernateAutoConfiguration() {}

  /** Not a {@code HibernatePropertiesCustomizer}, which is in another package in Boot 4. */
  @Bean
  static BeanPostProcessor shrinkerHibernateSettings(
      ConfigurableListableBeanFactory beans, Environment environment) {
    return new ManagerInjector(beans, environment);
  }

  private record ManagerInjector(ConfigurableListableBeanFactory beans, Environment environment)
      implements BeanPostProcessor {
    /** The bean of the starter's configuration class, which exists unless it has backed off. */
    private static final String STARTER = "io.shrinker.spring.ShrinkerAutoConfiguration";

    @Override
    public Object postProcessBeforeInitialization(Object bean, String name) {
      if (bean instanceof AbstractEntityManagerFactoryBean factory
          && !factory.getJpaPropertyMap().containsKey(ShrinkerRegionFactory.MEMORY_MANAGER)) {
        inject(factory.getJpaPropertyMap(), name);
      }
      return bean;
    }

    private void inject(Map<String, Object> settings, String factoryName) {
      NamedBeanHolder<MemoryManager> manager;
      try {
        manager = beans.resolveNamedBean(MemoryManager.class);
      } catch (NoUniqueBeanDefinitionException ambiguous) {
        throw ambiguous;
      } catch (NoSuchBeanDefinitionException none) {
        return; // The region factory makes its own.
      }
      // So that the manager is closed after the entity manager factory.
      beans.registerDependentBean(manager.getBeanName(), factoryName);
      MemoryManager memory = manager.getBeanInstance();
      settings.put(ShrinkerRegionFactory.MEMORY_MANAGER, memory);
      if (beans.containsBean(STARTER)) {
        settings.putIfAbsent(ShrinkerRegionFactory.GROUP, memory.root().child("spring"));
        Binder.get(environment)
            .bind("shrinker.max-tenants", Integer.class)
            .ifBound(most -> settings.putIfAbsent("hibernate.cache.shrinker.max_tenants", most));
      }
    }
  }
}
