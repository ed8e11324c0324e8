package io.shrinker.spring.sample;

import io.shrinker.spring.ShrinkerCacheCustomizer;
import io.shrinker.spring.TenantResolver;
import java.time.Duration;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.annotation.Bean;
import org.springframework.web.context.request.RequestContextHolder;
import org.springframework.web.context.request.ServletRequestAttributes;

/** Starts the shop on loopback. A real one would take the tenant from an authenticated user. */
@SpringBootApplication
@EnableCaching
public class ShopApplication {
  public static void main(String[] args) {
    SpringApplication.run(ShopApplication.class, args);
  }

  @Bean
  TenantResolver tenantResolver() {
    return () ->
        RequestContextHolder.getRequestAttributes() instanceof ServletRequestAttributes current
            ? current.getRequest().getHeader("X-Tenant")
            : null;
  }

  @Bean
  ShrinkerCacheCustomizer shortLivedQuotes() {
    return (name, builder) -> {
      if (name.equals("quotes")) {
        builder.expireAfterWrite(Duration.ofMinutes(10));
      }
    };
  }
}
